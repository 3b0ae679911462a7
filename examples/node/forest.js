// A dynforest client in Node, from the proto alone. With a server running: npm install && npm start
import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const proto = fileURLToPath(new URL("../../proto/dynforest/v1/forest.proto", import.meta.url));
// A JavaScript number would round a 64-bit integer, so those travel as strings.
const definition = loader.loadSync(proto, { longs: String, enums: String, defaults: true });
const { ForestService } = grpc.loadPackageDefinition(definition).dynforest.v1;

const address = process.env.DYNFOREST_SERVER ?? "127.0.0.1:7420";
const client = new ForestService(address, grpc.credentials.createInsecure(), {
  "grpc.enable_http_proxy": 0,
});
const metadata = new grpc.Metadata();
if (process.env.DYNFOREST_TOKEN) {
  metadata.set("authorization", `Bearer ${process.env.DYNFOREST_TOKEN}`);
}

const call = (method, request) =>
  promisify(client[method].bind(client))(request, metadata, { deadline: Date.now() + 60_000 });

const forest = { name: `node-example-${randomUUID()}` };
// With a request id, a write that timed out can safely be sent again.
const apply = (...operations) => call("Apply", { forest, operations, requestId: randomUUID() });
const link = (uLabel, vLabel, intWeight) => ({ op: "OP_LINK", uLabel, vLabel, intWeight });

await call("CreateForest", { name: forest.name, config: { weight: "sum", labels: true } });
try {
  const { header, answers } = await apply(
    link("Oslo", "Bergen", 463),
    link("Oslo", "Trondheim", 494),
    { op: "OP_COMPUTE_PATH_WEIGHT", uLabel: "Bergen", vLabel: "Trondheim" },
  );
  console.log(`revision ${header.revision}: the path weighs ${answers[2].value.weight.intValue}`);

  await apply(link("Bergen", "Trondheim", 700)).catch((error) => {
    const [details] = error.metadata.get("dynforest-error");
    if (!details) throw error;
    const { type, row } = JSON.parse(details);
    console.log(`refused: ${type} in row ${row}`);
  });

  const watch = client.Watch({ forest, fromRevision: 0 }, metadata);
  for await (const { events } of watch) {
    const event = events.find(({ type }) => type === "EVENT_TYPE_CHANGED");
    if (event) {
      const added = event.changes.filter((change) => change === "CHANGE_TYPE_EDGE_ADDED");
      console.log(`watched revision ${event.header.revision}: ${added.length} edges added`);
      break;
    }
  }
  watch.on("error", () => {}).cancel(); // A cancelled stream ends with an error.
} finally {
  await call("DropForest", { forest });
  client.close();
}
