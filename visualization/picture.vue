<template>
  <div class="ha-picture" :class="{ live: !!inspect, zoomed: !!focus }" :data-scene="scene.key" @pointerleave="leave">
    <div class="ha-still">
      <svg class="ha-layer" v-bind="{ viewBox }" aria-hidden="true">
        <g :transform="turn" :opacity="lit ? 0.3 : 1" :stroke-width="(scene.links ? 0.8 : 1.1) / scale">
          <path v-for="(hull, i) in scene.hulls" :key="i" class="ha-hull" :d="hull.path" :fill="hull.colour"
            :fill-opacity="scene.hullOpacity" :stroke="hull.colour"></path>
          <path v-if="scene.links" class="ha-links" :d="scene.links" :stroke-opacity="linkOpacity"></path>
        </g>
      </svg>
    </div>
    <svg class="ha-layer top" v-bind="{ viewBox }" role="group" :aria-label="description" @pointerover="over"
      @click="press" @keydown.enter.prevent="press" @keydown.space.prevent="press" @focusin="over" @focusout="leave">
      <g v-if="spotlight" :transform="turn">
        <path v-for="(hull, i) in spotlight.hulls || []" :key="i" class="ha-lit" :class="{ chosen: hull.chosen }"
          :d="hull.path" :fill="hull.colour" :stroke="hull.colour"
          :fill-opacity="Math.min(0.2, 0.6 / spotlight.hulls.length)"></path>
      </g>
      <g v-for="(point, i) in points" :key="i" class="ha-vertex" :class="{ dim: lit && !lit.has(i) }" :data-vertex="i"
        :transform="'translate(' + point + ')'" :tabindex="inspect && points.length <= 70 ? 0 : null">
        <circle v-if="inspect && points.length <= 400" class="reach" :r="radius * 1.6"></circle>
        <circle v-if="rings[i]" class="ring" :class="rings[i]" :r="radius * 1.5"></circle>
        <circle class="disc" :r="1.05 * radius" :stroke-width="0.17 * radius"></circle>
        <rect class="square" v-bind="square"></rect>
        <text v-if="scene.labelPlace === 'inside' && radius * scale > 7" class="inside" dy="0.36em"
          :font-size="radius * 0.98">{{ scene.labels[i] }}</text>
      </g>
      <g v-if="scene.labelPlace === 'below' && inspect" class="ha-captions" :font-size="11.5 / scale" :stroke-width="3 / scale">
        <text v-for="caption in captions" :key="caption.i" :x="caption.x" :y="caption.y" dy="0.35em"
          :opacity="lit && !lit.has(caption.i) ? 0.35 : 1">{{ caption.text }}</text>
      </g>
    </svg>
    <span v-for="(badge, i) in badges" :key="i" class="ha-badge" :class="{ chosen: badge.chosen }"
      :style="badge.style">{{ badge.text }}</span>
    <div v-if="card" class="ha-tip" :style="cardPlace" role="tooltip">
      <div class="who"><b>{{ card.label }}</b> {{ card.role }}</div>
      <table>
        <tr><th>Group</th><th>Cooperators</th><th v-if="card.weighted">Weight</th><th>Earns</th></tr>
        <tr v-for="(row, i) in card.rows" :key="i">
          <td><i :style="{ background: row.colour }"></i>{{ row.name }}</td><td>{{ row.cooperators }}</td>
          <td v-if="card.weighted">{{ row.weight }}</td><td>{{ row.earns }}</td>
        </tr>
      </table>
      <div v-for="line in card.lines" :key="line[0]" class="sum"><span>{{ line[0] }}</span><b>{{ line[1] }}</b></div>
    </div>
  </div>
</template>

<script>
module.exports = {
  // `inspect` is called with the vertex under the pointer, or null; `detail` is the server's answer.
  props: { scene: Object, strategies: { default: "" }, highlight: Object, detail: Object, inspect: Function },
  data: () => ({ width: 600, height: 400, hovered: null }),
  mounted() {
    this.observer = new ResizeObserver(([{ contentRect: box }]) => {
      if (box.width && box.height) [this.width, this.height] = [box.width, box.height];
    });
    this.observer.observe(this.$el);
    this.paint();
  },
  updated() {
    this.paint();
  },
  beforeDestroy() {
    this.observer.disconnect();
  },
  computed: {
    // On a phone, a tall space gets the picture on its side.
    upright() {
      return !!this.inspect && this.width < 500 && this.height > 1.1 * this.width && this.scene.frame[2] > this.scene.frame[3];
    },
    turn() {
      return this.upright ? "matrix(0 1 1 0 0 0)" : null;
    },
    // The part that a highlight asks to see, unless that is most of the picture. Vertices grow to 24 pixels at most.
    focus() {
      if (!this.highlight || !this.highlight.frame) return null;
      const [x, y, w, h] = this.highlight.frame, [, , wide, high] = this.scene.frame;
      const least = (Math.min(this.width, this.height) * this.radius) / 24;
      const [width, height] = [Math.max(w, least), Math.max(h, least)];
      return width > 0.9 * wide || height > 0.9 * high ? null : [x + (w - width) / 2, y + (h - height) / 2, width, height];
    },
    box() {
      const [x, y, w, h] = this.focus || this.scene.frame;
      const room = this.scene.labelPlace === "below" ? 40 : 0;
      return this.upright ? [y - room, x, h + 2 * room, w] : [x, y, w, h];
    },
    viewBox() {
      return this.box.join(" ");
    },
    scale() {
      return Math.min(this.width / this.box[2], this.height / this.box[3]);
    },
    points() {
      return this.scene.points.map(this.place);
    },
    radius() {
      return this.scene.radius;
    },
    square() {
      const half = 0.82 * this.radius;
      return { x: -half, y: -half, width: 2 * half, height: 2 * half, "stroke-width": 0.17 * this.radius };
    },
    // One path holds all the lines, and where they cross they do not darken each other.
    linkOpacity() {
      return Math.max(0.16, this.scene.linkOpacity);
    },
    description() {
      return `A population of ${this.points.length}. Filled circles cooperate and open squares defect.`;
    },
    card() {
      return this.detail && this.detail.vertex === this.hovered && !this.highlight ? this.detail : null;
    },
    spotlight() {
      return this.highlight || (this.card && this.card.highlight);
    },
    lit() {
      return this.spotlight && this.spotlight.vertices && new Set(this.spotlight.vertices);
    },
    rings() {
      return (this.spotlight && this.spotlight.rings) || {};
    },
    // A name goes below its vertex or above it, cut to its first word if need be. If neither is free, hovering shows it.
    captions() {
      const shown = [], unit = 1 / this.scale, middle = this.box[0] + this.box[2] / 2, reach = (this.width / 2) * unit;
      const named = this.highlight && new Set([...Object.keys(this.rings).map(Number), ...this.badges.map((one) => one.vertex)]);
      const marks = named ? this.points.filter((_, i) => named.has(i)) : this.points;
      this.points.forEach(([x, y], i) => {
        if (named && !named.has(i)) return; // a highlight names only those it speaks of, and has its badges above them
        const label = this.scene.labels[i], gap = this.radius * (this.rings[i] ? 1.55 : 1) + 8 * unit;
        const tries = [label, label.replace(/ .*/, "…")].flatMap((text) => {
          const half = 3 * text.length * unit, across = Math.min(Math.max(x, middle - reach + half), middle + reach - half);
          return (named ? [y + gap] : [y + gap, y - gap]).map((level) => ({ i, text, half, x: across, y: level }));
        });
        const apart = (one, u, v, wide, high) => Math.abs(one.x - u) > one.half + wide || Math.abs(one.y - v) > 6 * unit + high;
        const within = (one) => Math.abs(this.pixel([one.x, one.y])[1] - this.height / 2) < this.height / 2 - 5;
        const free = (one) => within(one) && shown.every((other) => apart(one, other.x, other.y, other.half, 6 * unit))
          && marks.every(([u, v]) => apart(one, u, v, 0.8 * this.radius, 0.9 * this.radius));
        shown.push(...tries.filter(free).slice(0, 1));
      });
      return shown;
    },
    // Each badge takes the nearest place that covers no bright vertex. The panel still lists one that finds no room.
    badges() {
      const wanted = (this.highlight && this.highlight.badges) || [], placed = [], size = this.radius * this.scale;
      const marks = wanted.length ? this.points.filter((_, i) => !this.lit || this.lit.has(i)).map(this.pixel) : [];
      for (const badge of wanted) {
        const [x, y] = this.pixel(badge.at ? this.place(badge.at) : this.points[badge.vertex]);
        const half = 3.6 * badge.text.length + 7, gap = size * (this.rings[badge.vertex] ? 1.45 : 1) + 10;
        const near = [[0, 0], [0, -11], [0, 11], [-18, 0], [18, 0], [0, -22], [0, 22], [-18, -22], [18, 22], [0, -40], [0, 40]];
        const spots = (badge.at ? near : [[0, -gap], [0, gap], [gap + half - 9, 0], [9 - gap - half, 0]])
          .map(([dx, dy]) => [Math.min(Math.max(x + dx, half), this.width - half), Math.max(y + dy, 9)])
          .filter(([a, b]) => placed.every((other) => Math.abs(other.x - a) > other.half + half || Math.abs(other.y - b) > 19));
        const clear = ([a, b]) => marks.every(([u, v]) => Math.abs(u - a) > half + 0.8 * size || Math.abs(v - b) > 8 + 0.9 * size);
        const spot = spots.find(clear) || (badge.at && !badge.chosen ? null : spots[0]);
        if (spot) placed.push({ ...badge, x: spot[0], y: spot[1], half, style: { left: spot[0] + "px", top: spot[1] + "px" } });
      }
      return placed;
    },
    // In the corner that is furthest from the vertex, so that its groups stay in view.
    cardPlace() {
      const [x, y] = this.pixel(this.points[this.hovered]);
      return { [x > this.width / 2 ? "left" : "right"]: "4px", [y > this.height / 2 ? "top" : "bottom"]: "4px" };
    },
  },
  watch: {
    strategies: "paint",
    "scene.key"() {
      this.hovered = null;
    },
  },
  methods: {
    place([x, y]) {
      return this.upright ? [y, x] : [x, y];
    },
    pixel([x, y]) {
      const [left, top, w, h] = this.box;
      return [this.width / 2 + (x - left - w / 2) * this.scale, this.height / 2 + (y - top - h / 2) * this.scale];
    },
    // Strategies bypass the template, so that a frame touches only the vertices that changed.
    paint() {
      this.$el.querySelectorAll(".ha-vertex").forEach(({ dataset }, i) => {
        const strategy = this.strategies[i] || "";
        if (dataset.strategy !== strategy) dataset.strategy = strategy;
      });
    },
    vertexOf(event) {
      const element = event.target.closest("[data-vertex]");
      return element && Number(element.dataset.vertex);
    },
    hover(vertex) {
      if (this.inspect && vertex !== this.hovered) this.inspect((this.hovered = vertex));
    },
    over(event) {
      this.hover(this.vertexOf(event));
    },
    leave(event) {
      if (event.pointerType !== "touch") this.hover(null);
    },
    press(event) {
      const vertex = this.vertexOf(event);
      if (vertex !== null && this.inspect) this.$emit("flip", vertex);
    },
  },
};
</script>

<style>
.ha-picture { position: relative; width: 100%; height: 100%; user-select: none; color: #1c2733; }
.ha-picture.zoomed { overflow: hidden; }
.ha-picture.zoomed::after { content: ""; position: absolute; inset: 0; box-shadow: inset 0 0 14px 10px #fff; pointer-events: none; }
.ha-layer, .ha-still { position: absolute; inset: 0; width: 100%; height: 100%; overflow: visible; }
.ha-still { will-change: transform; } /* a layer of its own, so that a frame does not paint the groups again */
/* No non-scaling-stroke on these two: Chromium would lay them out and paint them again in every frame. */
.ha-hull { stroke-opacity: 0.75; }
.ha-links { fill: none; stroke: #51606f; }
.ha-lit { stroke-width: 1.8; vector-effect: non-scaling-stroke; pointer-events: none; }
.ha-lit.chosen { fill-opacity: 0.34; stroke: #1c2733; stroke-width: 2.4; }
.ha-vertex { outline: none; }
.ha-picture.live .ha-vertex { cursor: pointer; }
.ha-vertex .reach { fill: none; pointer-events: all; }
.ha-vertex .disc { fill: #fff; stroke: #51606f; }
.ha-vertex .square { visibility: hidden; fill: #fff; stroke: #d55e00; stroke-linejoin: round; }
.ha-vertex[data-strategy="1"] .disc { fill: #0072b2; stroke: none; }
.ha-vertex[data-strategy="0"] .disc { visibility: hidden; }
.ha-vertex[data-strategy="0"] .square { visibility: visible; }
.ha-vertex.dim { fill-opacity: 0.32; stroke-opacity: 0.32; }
.ha-vertex .ring { fill: none; stroke: #1c2733; stroke-width: 2.6; vector-effect: non-scaling-stroke; }
.ha-vertex .ring.model { stroke-dasharray: 5 3; }
.ha-vertex .inside { text-anchor: middle; fill: #1c2733; font-weight: 500; }
.ha-vertex[data-strategy="1"] .inside { fill: #fff; fill-opacity: 1; }
.ha-captions { text-anchor: middle; fill: #1c2733; stroke: #fff; paint-order: stroke; stroke-linejoin: round; pointer-events: none; }
.ha-badge { position: absolute; z-index: 1; transform: translate(-50%, -50%); padding: 0 6px; border: 1px solid #1c2733; border-radius: 9px;
  background: #fff; font-size: 12.5px; font-weight: 500; line-height: 17px; white-space: nowrap; pointer-events: none; }
.ha-badge.chosen { background: #1c2733; color: #fff; }
.ha-tip { position: absolute; z-index: 3; max-width: min(330px, 96%); padding: 10px 12px; border: 1px solid #d5dbe1; border-radius: 10px;
  background: rgba(255, 255, 255, 0.97); box-shadow: 0 6px 22px rgba(20, 35, 50, 0.18); font-size: 13px; line-height: 1.45;
  pointer-events: none; font-variant-numeric: tabular-nums; }
.ha-tip .who { font-size: 14px; overflow-wrap: anywhere; }
.ha-tip table { width: 100%; margin: 4px 0; border-collapse: collapse; border-bottom: 1px solid #d5dbe1; }
.ha-tip th { color: #566573; font-size: 11.5px; font-weight: 400; }
.ha-tip th, .ha-tip td { padding: 1px 0 1px 12px; text-align: right; white-space: nowrap; }
.ha-tip th:first-child, .ha-tip td:first-child { padding-left: 0; text-align: left; }
.ha-tip i { display: inline-block; width: 9px; height: 9px; margin-right: 6px; border-radius: 3px; }
.ha-tip .sum { display: flex; justify-content: space-between; gap: 16px; }
</style>
