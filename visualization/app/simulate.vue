<template>
  <div class="ha-simulate" :class="{ explaining: current }">
    <section class="ha-card ha-stage">
      <div class="ha-transport">
        <button class="ha-button strong play" :disabled="!frame.running" @click="playing ? pause() : play()">
          <i aria-hidden="true" class="mdi" :class="playing ? 'mdi-pause' : 'mdi-play'"></i>{{ playing ? "Pause" : "Play" }}
        </button>
        <button class="ha-button" :disabled="!frame.running" @click="pause(), act('step')"><i aria-hidden="true" class="mdi mdi-skip-next"></i>Step</button>
        <button class="ha-button" @click="pause(), act('reset')"><i aria-hidden="true" class="mdi mdi-replay"></i>Reset</button>
        <button class="ha-button explain" :disabled="!frame.running" @click="pause(), act('explain')">
          <i aria-hidden="true" class="mdi mdi-magnify"></i>Explain one update
        </button>
        <label class="speed">
          <span>Speed</span>
          <select id="speed" aria-label="Speed" title="Updates a second" v-model="speed">
            <option v-for="option in menus.speeds" :key="option" :value="option">{{ option.toLocaleString("en") }}/s</option>
          </select>
        </label>
      </div>
      <div class="ha-canvas">
        <ha-picture :scene="scene" :strategies="frame.strategies" :detail="frame.detail" :inspect="inspect"
          :highlight="current && current.highlight" @flip="flip"></ha-picture>
      </div>
      <div class="ha-legend">
        <span><i class="ha-key cooperator"></i>Cooperator</span>
        <span><i class="ha-key defector"></i>Defector</span>
        <span v-if="scene.hulls.length"><i class="ha-key group"></i>Group</span>
        <span class="ha-hint mouse">Click a vertex to flip it. Hover to see its payoff.</span>
        <span class="ha-hint touch">Tap a vertex to flip it and see its payoff.</span>
        <span v-if="scene.note" class="ha-hint whole">{{ scene.note }}</span>
      </div>
    </section>
    <section v-if="current" class="ha-card ha-explain" aria-label="One update, explained">
      <div class="ha-row spread">
        <ol class="ha-dots"><li v-for="(stage, i) in explanation.stages" :key="i" :class="{ on: i <= place }"></li></ol>
        <button class="ha-link" @click="act('dismiss')">Close</button>
      </div>
      <p v-for="stage in explanation.stages.slice(0, place)" :key="stage.title" class="ha-hint earlier">{{ stage.outcome }}</p>
      <h2>{{ place + 1 }}. {{ current.title }}</h2>
      <p>{{ current.text }}</p>
      <p v-if="!place" class="outcome">{{ current.outcome }}</p>
      <ha-bars :rows="current.rows"></ha-bars>
      <p v-if="place" class="outcome">{{ current.outcome }}</p>
      <div class="ha-row actions">
        <button v-if="explanation.idle" class="ha-link" @click="act('skip')">Skip to an update that changes something</button>
        <button class="ha-button" :disabled="!place" @click="place--">Back</button>
        <button v-if="place < explanation.stages.length - 1" class="ha-button strong" @click="place++">Next</button>
        <button v-else class="ha-button strong" @click="act('apply')">Apply this update</button>
      </div>
    </section>
    <div v-else class="ha-side">
      <ha-outlook :form="form" :outlook="outlook" :set="set"></ha-outlook>
      <section class="ha-card ha-history">
        <div class="ha-tally">
          <div><b data-test="cooperators">{{ frame.cooperators.toLocaleString("en") }}</b>
            of {{ frame.strategies.length.toLocaleString("en") }} cooperate</div>
          <div><b data-test="updates">{{ frame.updates.toLocaleString("en") }}</b> update{{ frame.updates === 1 ? "" : "s" }}</div>
        </div>
        <div class="plot"><ha-chart :chart="frame.chart"></ha-chart></div>
        <p v-if="frame.ending" class="ha-ending" role="status">{{ frame.ending }}</p>
      </section>
    </div>
  </div>
</template>

<script>
module.exports = {
  props: {
    form: Object, menus: Object, scene: Object, frame: Object, outlook: Object, explanation: Object,
    act: Function, set: Function,
  },
  data() {
    return { playing: false, place: 0, speed: this.form.speed };
  },
  computed: {
    current() {
      return this.explanation && this.explanation.stages[Math.min(this.place, this.explanation.stages.length - 1)];
    },
  },
  watch: {
    "explanation.key"() {
      this.place = 0;
    },
    "form.speed"(speed) {
      this.speed = speed;
    },
    speed(speed) {
      if (speed !== this.form.speed) this.set({ speed });
    },
  },
  beforeDestroy() {
    this.pause();
  },
  methods: {
    // At most two frames are on their way, so a slow link or a hidden tab builds no backlog.
    async play() {
      const turn = (this.turn = {}), paint = () => new Promise(requestAnimationFrame);
      this.playing = true;
      let last = await paint(), unanswered = 0;
      for (let now = last; this.turn === turn; now = await paint()) {
        if (now - last < 24 || unanswered > 1) continue;
        unanswered++;
        this.act("tick", (now - last) / 1000).then((succeeded) => {
          unanswered--;
          if (this.turn === turn && !(succeeded && this.frame.running)) this.pause();
        });
        last = now;
      }
    },
    pause() {
      [this.playing, this.turn] = [false, null];
    },
    inspect(vertex) {
      this.act("inspect", vertex);
    },
    flip(vertex) {
      this.act("flip", vertex);
    },
  },
};
</script>
