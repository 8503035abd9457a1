// Runs one emulator for featurefn, prints its ports as a line of JSON, and stops it when standard input closes.
// Usage: node emulator.cjs azurite|cosmos PACKAGE_FOLDER OPTIONS_JSON
"use strict";
const { spawn } = require("node:child_process");
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");

const [kind, packageFolder, optionsJson, stage] = process.argv.slice(2);
const host = "127.0.0.1";
const announce = (ports) => process.stdout.write(JSON.stringify(ports) + "\n");

function socketAddress(name) {
  if (process.platform === "win32") return "\\\\.\\pipe\\" + name;
  if (process.platform === "linux") return "\0" + name;
  return path.join(os.tmpdir(), name);
}

// Resolves once no other emulator uses the folder. A listening socket is a lock that ends with its process.
async function lock(folder) {
  const name = "featurefn-" + createHash("sha256").update(fs.realpathSync(folder)).digest("hex").slice(0, 24);
  const address = socketAddress(name);
  for (;;) {
    const failure = await new Promise((resolve) =>
      net.createServer((waiter) => waiter.on("error", () => {}).unref()).on("error", resolve).listen(address, resolve).unref());
    if (!failure) return;
    if (failure.code !== "EADDRINUSE") throw failure;
    await new Promise((resolve) => net.connect(address).on("close", resolve).on("error", (error) => {
      if (error.code === "ECONNREFUSED" && path.isAbsolute(address)) fs.rmSync(address, { force: true });
    }).resume());
  }
}

async function runAzurite({ folder, accounts, key }, stopRequested) {
  if (folder) await lock(folder);
  process.env.AZURITE_ACCOUNTS = accounts.map((account) => `${account}:${key}`).join(";");
  process.argv = [process.argv[0], "azurite", "--silent", "--disableTelemetry", "--skipApiVersionCheck",
    ...(folder ? ["--location", folder] : ["--inMemoryPersistence"]),
    ...["blob", "queue", "table"].flatMap((service) => [`--${service}Host`, host, `--${service}Port`, "0"])];

  // Azurite tells its ports only in its log, and listens for "shutdown" only once it has started.
  const ports = {};
  console.log = (line) => {
    const listening = /Azurite (\w+) service is successfully listening at .*:(\d+)/.exec(line);
    if (listening) ports[listening[1].toLowerCase()] = Number(listening[2]);
  };
  const started = new Promise((resolve) => process.on("newListener", (event) => event === "message" && resolve()));
  require(path.join(packageFolder, "dist/src/azurite.js"));
  await started;
  announce(ports);

  await stopRequested;
  if (!folder) process.exit(0);
  // Azurite saves its metadata as it closes. Node ends by itself after the last write, which an exit here could cut short.
  process.emit("message", "shutdown");
  setTimeout(() => process.exit(1), 60_000).unref();
}

async function runCosmos(_, stopRequested) {
  // This version answers 500 to a point read of a missing item, where Cosmos DB answers 404.
  const reads = require(path.join(packageFolder, "lib/handler/read-document.js"));
  const read = reads.default;
  reads.default = (account, request, response, ids) => {
    if (account.database(ids.dbId).collection(ids.collId).document(ids.docId, ids.docId).read()) return read(account, request, response, ids);
    response.statusCode = 404;
    return { code: "NotFound", message: "There is no such item." };
  };

  const server = require(packageFolder).createHttpServer({ keepAlive: true });
  server.listen(0, host, () => announce({ cosmos: server.address().port }));
  await stopRequested;
  process.exit(0);
}

if (stage !== "detached") {
  // A session of its own keeps Ctrl+C, or a kill of featurefn's process group, from ending the emulator unsaved.
  spawn(process.execPath, [...process.argv.slice(1), "detached"], { detached: true, stdio: "inherit", windowsHide: true }).unref();
} else {
  // Nobody reads these once featurefn is gone.
  process.stdout.on("error", () => {});
  process.stderr.on("error", () => {});
  const stopRequested = new Promise((resolve) => process.stdin.on("end", resolve).on("error", resolve).resume());
  // On a signal Azurite closes by itself, and then only the open input would keep Node running.
  process.once("SIGTERM", () => (kind === "azurite" ? process.stdin.destroy() : process.exit(0)));
  const run = kind === "azurite" ? runAzurite : runCosmos;
  run(JSON.parse(optionsJson), stopRequested).catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
}
