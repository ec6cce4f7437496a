<template>
  <main class="ha-learn" :data-lesson="lesson.number">
    <nav class="ha-lessons" aria-label="Lessons">
      <button v-for="(title, i) in titles" :key="i" :aria-label="`Lesson ${i + 1}: ${title}`"
        :aria-current="lesson.number === i + 1 ? 'step' : null" @click="set({ lesson: i + 1 })">
        <b>{{ i + 1 }}</b><span>{{ title }}</span>
      </button>
    </nav>
    <article class="ha-card ha-lesson">
      <div class="words">
        <div class="idea">
          <h1>{{ titles[lesson.number - 1] }}</h1>
          <p v-for="paragraph in lesson.idea" :key="paragraph">{{ paragraph }}</p>
          <div v-if="lesson.round" class="round">
            <p data-test="round" role="status">{{ lesson.round }}</p>
            <div class="ha-row">
              <button class="ha-button" @click="act('move', 1)">Cooperate</button>
              <button class="ha-button" @click="act('move', 0)">Defect</button>
            </div>
          </div>
        </div>
        <div class="question">
          <h2>Predict</h2>
          <p><b>{{ lesson.question }}</b></p>
          <div class="choices">
            <button v-for="(choice, i) in lesson.choices" :key="i" :aria-disabled="String(lesson.guess !== null)" @click="act('predict', i)"
              :class="{ picked: lesson.guess === i, right: lesson.answer === i }">
              <i aria-hidden="true" class="mdi" :class="icon(i)"></i><span>{{ choice }}</span>
            </button>
          </div>
          <p v-if="lesson.answer !== null" data-test="verdict" role="status">
            <b>{{ lesson.answer === lesson.guess ? "Right." : "Not quite." }}</b> {{ lesson.reason }}
          </p>
        </div>
        <div class="ha-row onward">
          <button v-if="lesson.answer !== null" class="ha-button" @click="act('again')">Predict again</button>
          <button v-if="lesson.answer !== null" class="ha-button" @click="act('sandbox')">Try it in Simulate</button>
          <button v-if="lesson.number < titles.length" class="ha-button" :class="{ strong: lesson.answer !== null }"
            @click="set({ lesson: lesson.number + 1 })">Next lesson<i aria-hidden="true" class="mdi mdi-arrow-right"></i></button>
        </div>
      </div>
      <div class="shown">
        <div class="figures">
          <ha-figure v-for="(shown, i) in [...lesson.pictures, ...films]" :key="shown.key || lesson.number + '.' + i" :shown="shown"></ha-figure>
          <p v-if="lesson.guess !== null && !films.length" class="ha-hint">Recording a run…</p>
        </div>
        <div v-if="lesson.guess === null" class="result veiled"><p>Make your prediction to see the result.</p></div>
        <div v-else class="result" data-test="result">
          <ha-slider v-if="!lesson.control.names" id="control" :label="lesson.control.label" :value="lesson.value"
            :stops="lesson.control.values" fixed @change="act('adjust', $event)"></ha-slider>
          <div v-else class="ha-field" role="group" :aria-label="lesson.control.label">
            <span class="label">{{ lesson.control.label }}</span>
            <div class="ha-segments">
              <button v-for="(value, i) in lesson.control.values" :key="i" :aria-pressed="String(value === lesson.value)"
                @click="act('adjust', value)">{{ lesson.control.names[i] }}</button>
            </div>
          </div>
          <p data-test="finding">{{ lesson.result ? lesson.result.finding : "Working it out…" }}</p>
          <div v-if="lesson.result && lesson.result.chart" class="plot"><ha-chart :chart="lesson.result.chart"></ha-chart></div>
          <ha-bars v-if="lesson.result && lesson.result.bars" :rows="lesson.result.bars"></ha-bars>
        </div>
      </div>
    </article>
  </main>
</template>

<script>
module.exports = {
  props: { lesson: Object, films: Array, titles: Array, act: Function, set: Function },
  methods: {
    icon(i) {
      if (this.lesson.answer === i) return "mdi-check-circle";
      if (this.lesson.guess !== i) return "mdi-circle-outline";
      return this.lesson.answer === null ? "mdi-circle-slice-8" : "mdi-close-circle";
    },
  },
};
</script>
