<template>
  <figure class="ha-figure">
    <div>
      <component :is="shown.scene.cells ? 'ha-cells' : 'ha-picture'" :scene="shown.scene" :looks="shown.looks"
        :strategies="frame ? frame[0] : shown.strategies" :highlight="shown.highlight"></component>
    </div>
    <figcaption v-if="frame" data-test="film">
      <b v-if="shown.title">{{ shown.title }}</b>
      <span>
        <button class="ha-link" :aria-label="playing ? 'Pause the run' : 'Play the run'" @click="playing = !playing">
          <i aria-hidden="true" class="mdi" :class="playing ? 'mdi-pause-circle-outline' : 'mdi-play-circle-outline'"></i>
        </button>
        {{ frame[1] }}
      </span>
    </figcaption>
    <figcaption v-else>{{ shown.caption }}</figcaption>
  </figure>
</template>

<script>
// A lesson's picture: still, or with `frames` of [strategies, caption, seconds] that play round and round.
module.exports = {
  props: { shown: Object },
  data: () => ({ place: 0, playing: !matchMedia("(prefers-reduced-motion: reduce)").matches }),
  computed: {
    frame() {
      return this.shown.frames && this.shown.frames[this.place];
    },
  },
  watch: {
    frame: { handler: "wait", immediate: true },
    playing: "wait",
  },
  beforeDestroy() {
    clearTimeout(this.timer);
  },
  methods: {
    wait() {
      clearTimeout(this.timer);
      const next = () => (this.place = (this.place + 1) % this.shown.frames.length);
      if (this.frame && this.playing) this.timer = setTimeout(next, 1000 * this.frame[2]);
    },
  },
};
</script>
