<template>
  <aside class="ha-card ha-settings" aria-label="Settings">
    <section>
      <div class="ha-field">
        <div class="ha-row spread">
          <label for="graph">Hypergraph</label>
          <button class="ha-link" :title="menus.limits" @click="$refs.file.click()"><i aria-hidden="true" class="mdi mdi-upload"></i>Upload a file</button>
          <input ref="file" type="file" hidden @change="pick">
        </div>
        <select id="graph" :value="form.graphChoice" @change="set({ graph: $event.target.value })">
          <optgroup v-for="group in menus.graphs" :key="group.label" :label="group.label">
            <option v-for="option in group.options" :key="option.value" :value="option.value">{{ option.label }}</option>
          </optgroup>
        </select>
        <textarea v-if="form.generated" aria-label="Generator" :title="menus.limits" spellcheck="false" autocapitalize="off"
          :rows="Math.ceil(form.graph.length / 31)" :value="form.graph" @keydown.enter.prevent="$event.target.blur()"
          @change="set({ graph: $event.target.value })"></textarea>
        <p class="ha-hint" data-test="summary">{{ form.summary }}</p>
        <div v-if="form.page === 'thresholds'" class="ha-thumbnail"><ha-picture :scene="scene"></ha-picture></div>
      </div>
      <div v-for="kind in kinds" :key="kind.key" class="ha-field">
        <label :for="kind.key">{{ kind.label }}</label>
        <select :id="kind.key" :value="form.choices[kind.key].name" @change="set({ [kind.key]: $event.target.value })">
          <option v-for="option in menus[kind.key]" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
        <p v-if="form.choices[kind.key].about" class="ha-hint">{{ form.choices[kind.key].about }}</p>
        <div v-if="form.choices[kind.key].parameters.length" class="ha-pair">
          <label v-for="[name, value] in form.choices[kind.key].parameters" :key="name" class="ha-parameter">
            <span>{{ name.replace(/_/g, " ") }}</span>
            <input v-if="typeof value === 'boolean'" type="checkbox" :checked="value"
              @change="tune(kind.key, name, $event.target.checked)">
            <input v-else inputmode="decimal" :value="value" @change="tune(kind.key, name, $event.target.value)">
          </label>
        </div>
      </div>
    </section>
    <section v-if="form.page === 'simulate'">
      <ha-slider id="delta" label="Selection strength δ" :value="form.delta" :stops="menus.deltas" :edition="form.edition"
        @change="set({ delta: $event })"></ha-slider>
      <div class="ha-pair">
        <div class="ha-field">
          <label for="mutation">Mutation</label>
          <input id="mutation" inputmode="decimal" title="The chance that an update picks a strategy at random"
            :value="form.mutation" @change="set({ mutation: $event.target.value })">
        </div>
        <div class="ha-field">
          <label for="fitness">Fitness</label>
          <select id="fitness" :value="form.fitness" @change="set({ fitness: $event.target.value })">
            <option value="linear">1 + δf</option>
            <option value="exponential">exp(δf)</option>
          </select>
        </div>
      </div>
      <div class="ha-field">
        <label for="scheduler">Scheduler</label>
        <select id="scheduler" :value="form.scheduler" @change="set({ scheduler: $event.target.value })">
          <option v-for="option in menus.scheduler" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
      </div>
      <div class="ha-field">
        <label for="start">Starting state</label>
        <select id="start" :value="form.flips.length ? 'edited' : form.start" @change="set({ start: $event.target.value, flips: '' })">
          <option v-if="form.flips.length" value="edited" disabled>Your own ({{ form.flips.length }} flipped)</option>
          <option v-for="option in menus.start" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
      </div>
    </section>
    <section>
      <div class="ha-field">
        <label for="seed">Seed</label>
        <div class="ha-row">
          <input id="seed" inputmode="numeric" :value="form.seed" @change="set({ seed: $event.target.value })">
          <button class="ha-button" @click="set({ seed: Math.floor(Math.random() * 1e6) })">
            <i aria-hidden="true" class="mdi mdi-dice-5-outline"></i>New seed
          </button>
        </div>
      </div>
      <p v-if="form.page === 'thresholds'" class="ha-hint">{{ menus.limits }}</p>
    </section>
  </aside>
</template>

<script>
module.exports = {
  props: { form: Object, menus: Object, scene: Object, set: Function, upload: Function },
  computed: {
    kinds() {
      const kinds = [{ key: "rule", label: "Update rule" }, { key: "game", label: "Game" }];
      return this.form.page === "simulate" ? kinds : kinds.slice(1);
    },
  },
  methods: {
    pick({ target }) {
      if (target.files.length) this.upload(target.files[0]);
      target.value = "";
    },
    tune(kind, changed, value) {
      const { name, parameters } = this.form.choices[kind];
      const spell = (given) => (typeof given === "boolean" ? (given ? "True" : "False") : given);
      const listed = parameters.map(([key, old]) => `${key}=${spell(key === changed ? value : old)}`);
      this.set({ [kind]: `${name}:${listed.join(",")}` });
    },
  },
};
</script>
