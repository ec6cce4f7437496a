<template>
  <div class="ha-bars">
    <div v-for="(row, i) in rows" :key="i" class="bar" :class="{ chosen: row.chosen }">
      <span class="name"><ha-key v-if="row.look" :look="row.look"></ha-key>{{ row.name }}</span>
      <span class="about">{{ row.about }}</span>
      <b>{{ row.text }}</b>
      <span class="track"><span :style="{ width: 100 * row.share + '%', background: row.colour }"></span></span>
    </div>
  </div>
</template>

<script>
module.exports = { props: { rows: Array } };
</script>
