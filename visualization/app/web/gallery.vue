<template>
  <main class="ha-gallery">
    <h1>The field's models, ready to run</h1>
    <div class="cards">
      <article v-for="card in cards" :key="card.title" class="ha-card">
        <div class="picture" aria-hidden="true"><ha-picture :scene="card.scene" :looks="card.looks" :strategies="card.strategies"></ha-picture></div>
        <div class="words">
          <h2>{{ card.title }}</h2>
          <p>{{ card.question }}</p>
          <p class="ha-hint">{{ card.credit }}</p>
        </div>
        <div class="ha-row">
          <a v-for="(link, i) in card.links" :key="i" class="ha-button" :class="{ strong: !i }" :href="link.address"
            :aria-label="`${link.text}: ${card.title}`" @click.exact.prevent="act('open', link.address)">{{ link.text }}</a>
        </div>
      </article>
    </div>
  </main>
</template>

<script>
module.exports = { props: { cards: Array, act: Function } };
</script>
