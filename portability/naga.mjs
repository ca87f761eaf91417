// node naga.mjs PACKAGES MODULES REPORT LANGUAGE FOLDER
// Translates each module into FOLDER, as "hlsl" or "msl". REPORT gets a JSON list of the faults.

import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [packages, modules, report, language, folder] = process.argv.slice(2);
const naga = await import(pathToFileURL(path.join(packages, "node_modules/naga-wasm/dist/node.js")));

// With FXC, wgpu asks for shader model 5.1. Metal 2.3 came with macOS 11.
const options = { hlsl: { shaderModel: "5_1" }, msl: { langVersion: [2, 3] } }[language];

const faults = [];
for (const name of fs.readdirSync(modules)) {
  const source = fs.readFileSync(path.join(modules, name), "utf8");
  try {
    const text = naga.translate({ from: "wgsl", to: language, source, options });
    fs.writeFileSync(path.join(folder, name.replace(/wgsl$/, language)), text);
  } catch (error) {
    faults.push(`${name}: ${error.formatted ?? error}`);
  }
}
fs.writeFileSync(report, JSON.stringify(faults));
