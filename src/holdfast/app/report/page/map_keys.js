// The keys of the 3D view, while it has the focus.
"use strict";

const VIEW_KEYS = "Arrows turn, with Shift they move; + and − zoom; Home resets";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 0.8, "=": 0.8, "-": 1.25, _: 1.25 };
const KEY_TURN = Math.PI / 24;
const KEY_MOVE = 0.05; // of the distance to the middle of the view

function moveByKey({ camera, controls }, { key, shiftKey }) {
  const [right, up] = ARROWS[key] ?? [0, 0];
  const around = new THREE.Spherical().setFromVector3(camera.position.clone().sub(controls.target));
  around.radius *= ZOOMS[key] ?? 1;
  if (shiftKey) {
    const step = new THREE.Vector3(right, up, 0).applyQuaternion(camera.quaternion);
    controls.target.addScaledVector(step, KEY_MOVE * around.radius);
  } else {
    around.theta += KEY_TURN * right;
    around.phi -= KEY_TURN * up;
  }
  controls.dispatchEvent({ type: "start" }); // as a drag does
  camera.position.setFromSpherical(around.makeSafe()).add(controls.target);
  controls.update();
}

function steerByKeys(view, reset) {
  const canvas = view.renderer.domElement;
  canvas.tabIndex = 0;
  canvas.setAttribute("aria-describedby", "keys");
  byId("layers").append(element("p", { id: "keys" }, VIEW_KEYS));
  canvas.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Home") reset();
    else if (event.key in ARROWS || event.key in ZOOMS) moveByKey(view, event);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
}
