<template>
  <div class="ha-field ha-slider" :data-edition="edition">
    <div class="ha-row spread">
      <label :for="id">{{ label }}</label>
      <input :id="id" class="figure" inputmode="decimal" :readonly="fixed" :value="dragged === null ? value : dragged"
        @change="$emit('change', $event.target.value)">
    </div>
    <input type="range" :aria-label="label + ' slider'" :aria-valuetext="String(value)" min="0" :max="stops.length - 1"
      :value="place" :style="{ '--filled': place / (stops.length - 1) }" @input="dragged = stops[$event.target.value]"
      @change="$emit('change', stops[$event.target.value])">
  </div>
</template>

<script>
// A slider over the values in `stops`, with a box for any value between them.
module.exports = {
  props: { id: String, label: String, value: Number, stops: Array, fixed: Boolean, edition: Number },
  data: () => ({ dragged: null }),
  computed: {
    place() {
      const gaps = this.stops.map((stop) => Math.abs(stop - (this.dragged === null ? this.value : this.dragged)));
      return gaps.indexOf(Math.min(...gaps));
    },
  },
  watch: {
    // Every answer from the server is a new edition, also when it refuses the value.
    edition() {
      this.dragged = null;
    },
    value() {
      this.dragged = null;
    },
  },
};
</script>
