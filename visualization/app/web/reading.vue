<template>
  <dialog class="ha-dialog ha-reading" aria-labelledby="ha-reading" @cancel.prevent="act('use', false)">
    <div>
      <h2 id="ha-reading">How should {{ reading.title }} be read?</h2>
      <div v-if="reading.columns.length" class="rows" tabindex="0" role="region" aria-label="The first rows">
        <table>
          <tr>
            <th v-for="column in reading.columns" :key="column.number">
              <span>{{ column.name || "Column " + column.number }}</span>
              <select :aria-label="`Column ${column.number} holds`" :value="column.role"
                @change="act('read', { column: column.number, role: $event.target.value })">
                <option v-for="(label, role) in reading.roles" :key="role" :value="role">{{ label }}</option>
              </select>
            </th>
          </tr>
          <tr v-for="(row, i) in reading.rows" :key="i"><td v-for="(cell, j) in row" :key="j">{{ cell }}</td></tr>
        </table>
      </div>
      <label v-if="reading.columns.length" class="ha-row header">The first row is
        <select :value="reading.header" @change="act('read', { header: $event.target.value })">
          <option value="auto">as it looks</option><option value="yes">a header</option><option value="no">data</option>
        </select>
        <span v-if="reading.moreColumns" class="ha-hint">Only the first {{ reading.columns.length }} columns are shown.</span>
      </label>
      <p v-if="reading.problem" data-test="question">{{ reading.problem }}</p>
      <div v-if="reading.problem && reading.readings.length" role="radiogroup" aria-label="Readings" class="readings">
        <label v-for="(text, i) in reading.readings" :key="i">
          <input type="radio" name="reading" :checked="reading.reading === i" @change="act('read', { reading: i })"><span>{{ text }}</span>
        </label>
      </div>
      <div v-if="reading.result" class="result" data-test="groups">
        <p><b>{{ reading.result.summary }}</b></p>
        <p v-for="([name, members], i) in reading.result.groups" :key="i"><b>{{ name }}</b> {{ members }}</p>
        <p v-for="change in reading.result.changes" :key="change" class="ha-hint">{{ change }}</p>
      </div>
      <label v-if="reading.result && reading.result.parts" class="ha-row">
        <input type="checkbox" :checked="reading.largest" @change="act('read', { largest: $event.target.checked })">{{ reading.result.parts }}
      </label>
      <p v-if="problem" class="problem" role="alert">{{ problem }}</p>
      <div class="ha-row end">
        <button class="ha-button" @click="act('use', false)">Cancel</button>
        <button class="ha-button strong" :disabled="!reading.result" @click="act('use', true)">Use these groups</button>
      </div>
    </div>
  </dialog>
</template>

<script>
module.exports = {
  props: { reading: Object, problem: String, act: Function },
  mounted() {
    this.$el.showModal();
  },
  beforeDestroy() {
    this.$el.close();
  },
};
</script>
