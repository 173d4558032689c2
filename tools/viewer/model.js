// The mechanism's meshes, and how a frame moves them. Frames are described in export/html/frames.py.

import {
  BufferAttribute, BufferGeometry, DoubleSide, EdgesGeometry, Group, Line, LineBasicMaterial, LineSegments, Matrix4, Mesh,
  MeshBasicMaterial, MeshPhongMaterial, SphereGeometry, Vector3,
} from "three";
import { between } from "./motions.js";

const SHARP = 35; // degrees between facets, beyond which an edge is drawn

const surface = (color) =>
  new MeshPhongMaterial({ color, specular: "#222", side: DoubleSide, polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 });

function ball(color, at) {
  const mesh = new Mesh(new SphereGeometry(1), new MeshBasicMaterial({ color, depthTest: false, transparent: true }));
  mesh.position.fromArray(at);
  mesh.renderOrder = 2;
  return mesh;
}

// A flexure's vertices, tied to the stations on either side of each. They stay in the flexure's own frame.
class Bending {
  constructor(geometry, stations, placement) {
    this.geometry = geometry;
    this.drawn = geometry.attributes.position.array.slice();
    this.ties = Array.from({ length: this.drawn.length / 3 }, (_, v) => between(stations, this.drawn[3 * v]));
    this.toOwn = placement.clone().invert().setPosition(0, 0, 0);
  }

  bend(rows, radius) {
    const { position, normal } = this.geometry.attributes;
    const shift = new Vector3();
    this.ties.forEach(([i, j, share], v) => {
      const [x, y, z] = this.drawn.subarray(3 * v, 3 * v + 3);
      const at = (k) => rows[k] + (y * rows[k + 3] + z * rows[k + 6]) / radius;
      for (let axis = 0; axis < 3; axis++) shift.setComponent(axis, (1 - share) * at(9 * i + axis) + share * at(9 * j + axis));
      shift.applyMatrix4(this.toOwn);
      position.setXYZ(v, x + shift.x, y + shift.y, z + shift.z);
    });
    position.needsUpdate = true;
    this.geometry.boundingSphere = null;
    if (normal) this.geometry.computeVertexNormals();
  }
}

export class Model extends Group {
  constructor(scene, array) {
    super();
    this.centre = new Vector3(...scene.centre);
    this.radius = scene.radius;
    this.carriers = Array.from({ length: scene.carriers }, () => new Group());
    for (const carrier of this.carriers) {
      carrier.matrixAutoUpdate = false;
      this.add(carrier);
    }
    this.starts = [12 * scene.carriers]; // of each flexure in a frame
    for (const stations of scene.stations) this.starts.push(this.starts[this.starts.length - 1] + 9 * stations.length);
    this.surfaces = scene.colours.map(surface);
    this.edgeLines = new LineBasicMaterial({ color: "#1c2530", transparent: true });
    this.bendings = [];
    this.addMembers(scene, array);
    this.springs = scene.springs.map((ends) => ({ ends, line: new Line(new BufferGeometry(), new LineBasicMaterial({ color: "#009e73" })) }));
    for (const { line } of this.springs) this.add(line);
    this.pointer = ball("#12a150", [0, 0, 0]); // on the place that the reader asked to see
    this.pointer.visible = false;
    this.pointer.renderOrder = 1; // under a red ball in the same place
    this.markers = [this.pointer, ...scene.failures.map((at) => ball("#e02018", at))];
    this.add(...this.markers);
  }

  addMembers(scene, array) {
    const shapes = scene.meshes.map(({ vertices, triangles }) => {
      const faces = new BufferGeometry().setAttribute("position", new BufferAttribute(array(vertices), 3));
      faces.setIndex(new BufferAttribute(array(triangles), 1)).computeVertexNormals();
      return { faces, edges: new EdgesGeometry(faces, SHARP) };
    });
    // A flexure is often thinner than a pixel, so its edges are drawn in its own colour.
    const flexureSurface = surface(scene.flexure_colour);
    flexureSurface.emissive.set("#4d3800");
    const flexureLines = new LineBasicMaterial({ color: "#b87400" });
    this.members = scene.members.map(({ name, part, mesh: number, matrix, carrier, flexure }) => {
      const { faces, edges } = shapes[number];
      const rigid = flexure === null;
      const mesh = rigid ? new Mesh(faces, this.surfaces[part]) : new Mesh(faces.clone(), flexureSurface);
      const lines = rigid ? new LineSegments(edges, this.edgeLines) : new LineSegments(new EdgesGeometry(faces, 20), flexureLines);
      Object.assign(mesh, { name, part, matrixAutoUpdate: false, matrix: new Matrix4().fromArray(matrix) }).add(lines);
      (this.carriers[carrier] ?? this).add(mesh);
      for (const { geometry } of rigid ? [] : [mesh, lines]) {
        this.bendings.push([flexure, new Bending(geometry, scene.stations[flexure], mesh.matrix)]);
      }
      return mesh;
    });
  }

  show(parts, seeThrough) {
    for (const member of this.members) member.visible = parts[member.part];
    for (const material of this.surfaces) {
      material.setValues({ transparent: seeThrough, opacity: seeThrough ? 0.12 : 1, depthWrite: !seeThrough });
      material.needsUpdate = true;
    }
    this.edgeLines.opacity = seeThrough ? 0.25 : 0.55;
  }

  pose(frame = new Float32Array(this.starts[this.starts.length - 1])) {
    this.carriers.forEach(({ matrix }, number) => {
      const [shift, ...axes] = [0, 3, 6, 9].map((row) => new Vector3().fromArray(frame, 12 * number + row));
      axes.forEach((axis, i) => axis.divideScalar(this.radius).setComponent(i, axis.getComponent(i) + 1));
      matrix.identity().makeBasis(...axes);
      matrix.setPosition(shift.add(this.centre).sub(this.centre.clone().applyMatrix4(matrix)));
    });
    for (const [flexure, bending] of this.bendings) bending.bend(frame.subarray(this.starts[flexure]), this.radius);
    for (const { ends, line } of this.springs) {
      line.geometry.setFromPoints(ends.map(({ carrier, at }) => new Vector3(...at).applyMatrix4(this.carriers[carrier].matrix)));
      line.geometry.boundingSphere = null;
    }
    this.updateMatrixWorld(true);
  }
}
