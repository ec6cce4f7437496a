<template>
  <section class="ha-card ha-explain" aria-label="One update, explained">
    <div class="ha-row spread">
      <ol class="ha-dots" aria-hidden="true"><li v-for="(stage, i) in stages" :key="i" :class="{ on: i <= place }"></li></ol>
      <button class="ha-link" @click="act('dismiss')">Close</button>
    </div>
    <p v-for="stage in stages.slice(0, place)" :key="stage.title" class="ha-hint earlier">{{ stage.outcome }}</p>
    <div class="told" aria-live="polite">
      <h2>{{ place + 1 }}. {{ current.title }}</h2>
      <p>{{ current.text }}</p>
      <p v-if="!place" class="outcome">{{ current.outcome }}</p>
      <ha-bars :rows="current.rows" tabindex="0" role="group" aria-label="The chances"></ha-bars>
      <p v-if="place" class="outcome">{{ current.outcome }}</p>
    </div>
    <div class="ha-row actions">
      <button v-if="explanation.idle" class="ha-link" @click="act('skip')">Skip to an update that changes something</button>
      <button class="ha-button" :disabled="!place" @click="$emit('go', place - 1)">Back</button>
      <button ref="next" class="ha-button strong" @click="last ? act('step') : $emit('go', place + 1)">{{ last ? "Apply this update" : "Next" }}</button>
    </div>
  </section>
</template>

<script>
// The focus goes to Next when it opens, and Escape closes it from anywhere.
module.exports = {
  props: { explanation: Object, place: Number, act: Function },
  computed: {
    stages() {
      return this.explanation.stages;
    },
    current() {
      return this.stages[this.place];
    },
    last() {
      return this.place === this.stages.length - 1;
    },
  },
  watch: {
    "explanation.key": "focus",
    place(now) {
      if (!now) this.focus();
    },
  },
  mounted() {
    this.focus();
    window.addEventListener("keydown", this.escape);
  },
  beforeDestroy() {
    window.removeEventListener("keydown", this.escape);
  },
  methods: {
    focus() {
      this.$refs.next.focus({ preventScroll: true });
    },
    escape({ key }) {
      if (key === "Escape" && !document.querySelector("dialog[open]")) this.act("dismiss");
    },
  },
};
</script>
