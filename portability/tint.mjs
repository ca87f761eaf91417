// node tint.mjs PACKAGES MODULES REPORT
// Has Tint, the compiler of Chrome's WebGPU, read each module. REPORT gets a JSON list of the faults.

import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [packages, modules, report] = process.argv.slice(2);
const dawn = await import(pathToFileURL(path.join(packages, "node_modules/webgpu/index.js")));

// The null backend needs no driver.
const gpu = dawn.create(["backend=null"]);
const adapter = await gpu.requestAdapter();
const device = await adapter.requestDevice({ requiredFeatures: [...adapter.features] });

const faults = [];
for (const name of fs.readdirSync(modules)) {
  device.pushErrorScope("validation");
  device.createShaderModule({ code: fs.readFileSync(path.join(modules, name), "utf8") });
  const error = await device.popErrorScope();
  if (error) faults.push(`${name}: ${error.message.split("\n").slice(0, 3).join("\n")}`);
}
fs.writeFileSync(report, JSON.stringify(faults));
// Node would wait for as long as Dawn's instance lives.
process.exit(0);
