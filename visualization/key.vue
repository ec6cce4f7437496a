<template>
  <svg class="ha-key" v-bind="{ viewBox: '-1.25 -1.25 2.5 2.5' }" aria-hidden="true">
    <path :d="look.path" :fill="solid ? look.colour : look.fill" :stroke="look.colour" stroke-width="0.3" stroke-linejoin="round"></path>
  </svg>
</template>

<script>
// A strategy's mark, as the picture draws it.
module.exports = { props: { look: Object, solid: Boolean } };
</script>

<style>
.ha-key { display: inline-block; width: 15px; height: 15px; margin-right: 5px; vertical-align: -3px; }
</style>
