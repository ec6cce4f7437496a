<template>
  <div class="ha-view">
    <div><ha-picture :scene="scene" :looks="looks" :strategies="strategies" :detail="detail" :inspect="inspect" @flip="flip"></ha-picture></div>
    <p><span v-for="look in looks" :key="look.name"><ha-key :look="look"></ha-key>{{ look.name }}&emsp;</span>{{ scene.note }}</p>
  </div>
</template>

<style id="ha-view">
.ha-view { display: flex; flex-direction: column; width: 100%; height: 100%; min-height: 360px; padding: 6px; border-radius: 8px; background: #fff; }
.ha-view > div { position: relative; flex: 1; }
.ha-view .ha-picture { position: absolute; }
.v-application .ha-view > p { margin: 0; color: #566573; font-size: 13px; text-align: center; }
</style>
