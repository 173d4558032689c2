// The report's script: connects the page's controls to the 3D view. The page reads well without it.

import { Model } from "./model.js";
import { caseMotion, modeMotion } from "./motions.js";
import { Stage } from "./stage.js";

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const onClick = (selector, act) => all(selector).forEach((node) => node.addEventListener("click", () => act(node)));

function plotCase(number) {
  one("#plotted").value = number;
  for (const node of all("[data-case]")) node.hidden = node.dataset.case !== number;
}

// Returns a function that finds an array in the scene's compressed block.
async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const block = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  const types = { float32: Float32Array, uint32: Uint32Array, int16: Int16Array, uint16: Uint16Array, uint8: Uint8Array };
  return ([type, offset, count]) => new types[type](block, offset, count);
}

function connectParts(model, stage) {
  const boxes = all("[data-part]");
  const every = one("#all-parts");
  const update = () => {
    const shown = boxes.map((box) => box.checked);
    every.checked = shown.every(Boolean);
    model.show(shown, one("#see-through").checked);
    stage.redraw();
  };
  every.addEventListener("change", () => {
    for (const box of boxes) box.checked = every.checked;
    update();
  });
  for (const box of [...boxes, one("#see-through")]) box.addEventListener("change", update);
  update();
}

function connectMotions(scene, array, model, stage) {
  const [choice, play, progress, magnify, status] = ["motion", "play", "progress", "magnify", "status"].map((id) => one(`#${id}`));
  let motion = null;
  let request = null; // of the next picture, while playing

  function pose() {
    const magnification = Number(magnify.value) || 1;
    const now = motion?.at(Number(progress.value), magnification);
    model.pose(now?.frame, now?.actual);
    status.textContent = motion ? [choice.selectedOptions[0].text, now.text].join("\n") : "";
    status.classList.toggle("miss", Boolean(motion?.trouble));
    stage.redraw();
  }

  function setPlaying(playing) {
    cancelAnimationFrame(request);
    request = null;
    play.textContent = playing ? "Pause" : "Play";
    if (!playing) return;
    const begun = performance.now() - (Math.acos(1 - 2 * progress.value) / (2 * Math.PI)) * motion.period;
    const step = (time) => {
      progress.value = (1 - Math.cos((2 * Math.PI * (time - begun)) / motion.period)) / 2;
      pose();
      request = requestAnimationFrame(step);
    };
    request = requestAnimationFrame(step);
  }

  function choose(value) {
    const [kind, number] = (choice.value = value).split("-");
    motion = kind === "case" ? caseMotion(scene.cases[number], array) : kind ? modeMotion(scene.modes[number], array) : null;
    if (kind === "case") plotCase(number);
    for (const control of [play, progress, magnify]) control.disabled = !motion?.moves;
    magnify.value = motion?.magnification ?? 1;
    progress.value = motion ? 1 : 0;
    pose();
    setPlaying(motion?.moves && !matchMedia("(prefers-reduced-motion)").matches);
  }

  choice.addEventListener("change", () => choose(choice.value));
  play.addEventListener("click", () => setPlaying(request === null));
  magnify.addEventListener("input", pose);
  progress.addEventListener("input", () => {
    setPlaying(false);
    pose();
  });
  onClick("[data-motion]", (button) => {
    choose(button.dataset.motion);
    one("#view").scrollIntoView();
  });
  onClick("[data-place]", (button) => {
    choose(button.dataset.pose);
    setPlaying(false);
    magnify.value = 1;
    pose();
    stage.closeIn(JSON.parse(button.dataset.place));
    if (!one("#see-through").checked) one("#see-through").click(); // the place is often inside something
    one("#view").scrollIntoView();
  });
  choose("");
}

async function startViewer() {
  const scene = JSON.parse(one("#scene").textContent);
  const array = await unpack(scene.block);
  const canvas = one("#stage canvas");
  const context = canvas.getContext("webgl2", { antialias: true, preserveDrawingBuffer: true }); // kept for printing
  if (!context) {
    for (const button of all("[data-motion], [data-place]")) button.hidden = true;
    return;
  }
  one("#no-view").hidden = true;
  one("#viewer").hidden = false;
  const model = new Model(scene, array);
  const stage = new Stage(canvas, context, one("#triad"), model, scene);
  stage.onPick = (name) => (one("#picked").textContent = name);
  connectParts(model, stage);
  connectMotions(scene, array, model, stage);
  onClick("[data-view]", (button) => stage.look(button.dataset.view));
}

document.body.classList.add("live");
one("#plotted")?.addEventListener("change", (event) => plotCase(event.target.value));
onClick(".sketch svg", (picture) => {
  picture.parentNode.classList.toggle("large");
  picture.scrollIntoView({ block: "nearest" });
});
startViewer();
