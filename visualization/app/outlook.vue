<template>
  <section class="ha-card ha-outlook">
    <ha-slider id="r" label="Enhancement factor r" :value="form.r" :stops="outlook.stops" :edition="form.edition"
      @change="set({ r: $event })"></ha-slider>
    <div class="ha-ruler" aria-hidden="true">
      <span v-if="outlook.zone" class="zone" :style="{ left: at(outlook.zone[0]), right: `calc(100% - ${at(outlook.zone[1])})` }"></span>
      <span v-for="(mark, i) in outlook.marks" :key="mark.text" class="mark" :class="{ before: i === 0 && outlook.marks.length > 1 }"
        :style="{ left: at(mark.r) }"><span>{{ mark.text }}</span></span>
    </div>
    <div class="ha-figures">
      <div><b data-test="threshold">r* {{ outlook.threshold }}</b><span>exact threshold</span></div>
      <div><b data-test="order">⟨g⟩ = {{ outlook.order }}</b><span>mean group size</span></div>
    </div>
    <p data-test="outlook"><b>{{ outlook.verdict }}</b> {{ outlook.reason }}</p>
    <p v-if="outlook.caveat" class="ha-hint">{{ outlook.caveat }}</p>
  </section>
</template>

<script>
module.exports = {
  props: { form: Object, outlook: Object, set: Function },
  methods: {
    at(r) {
      return Math.min(100, (100 * r) / this.outlook.stops[this.outlook.stops.length - 1]) + "%";
    },
  },
};
</script>
