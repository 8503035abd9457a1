import { get, startJobs, upload } from "../api.js";
import { card, h, link, muted, pair } from "../ui/dom.js";
import { field, form, input, longField, names, select } from "../ui/forms.js";
import { jobTable } from "../ui/job-parts.js";
import { empty, notice, polled, region } from "../ui/states.js";

export const title = "Jobs";
export const purpose = "Bring data in, and follow it into history and the online store.";

export function render({ sources }) {
  const list = polled(
    () => get("jobs"),
    (jobs) => (jobs.length > 0 ? jobTable(jobs) : empty("No jobs yet", "Each upload, materialization and backfill will be listed here.")),
    (jobs) => (jobs.every((job) => job.has_ended) ? 5000 : 700));
  const started = (text, job) => {
    list.refresh();
    return notice("info", text, link("job", { id: job.id }, "Follow its job"));
  };
  return [sources.length > 0 && pair(uploading(sources, started), materializing(sources, started)), card("The newest jobs", list)];
}

function uploading(sources, started) {
  const source = select(names(sources));
  const file = input({ type: "file", required: true });
  const outcome = region();
  function send() {
    const target = source.value;
    const picked = file.files[0];
    const progress = h("progress", { value: 0, ariaLabel: "Upload progress" });
    return outcome.show(async () => {
      const job = await upload(target, picked, (done) => {
        progress.value = done;
      });
      return started(`Uploaded ${picked.name}`, job);
    }, progress);
  }
  return card("Upload a file", muted("A file with the name of an earlier one replaces it."), form("Upload", send, field("Source", source), longField("File", file)), outcome);
}

function materializing(sources, started) {
  const source = select(names(sources));
  const outcome = region();
  const start = () => outcome.show(async () => {
    const [job] = await startJobs("materialize", source.value);
    return started(`Materializing ${job.subject}`, job);
  }, "Starting…");
  return card("Materialize", muted("Moves streamed events into history and the feature tables."), form("Materialize", start, longField("Source to materialize", source)), outcome);
}
