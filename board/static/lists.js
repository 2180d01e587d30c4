// Below the timeline: the waiting jobs, the applied changes, the other decisions and the crews' links.

import {$, classes, element, fill, quiet, table} from "./dom.js";
import {isRepair, keyOf, placeOf} from "./plan.js";
import {hours, moment, money, ms} from "./wording.js";

const SHOWN_ROWS = 12;
const STATES = {undone: "Undone", overruled: "The jobs file has changed this job since"};
const unfolded = new Set();

/** Show the first rows of a long table, and a button for the rest. */
function folded(name, header, rows) {
  if (rows.length <= SHOWN_ROWS || unfolded.has(name)) return table(header, rows);
  const box = element("div"), unfold = () => unfolded.add(name) && fill(box, table(header, rows));
  return fill(box, table(header, rows.slice(0, SHOWN_ROWS)), element("button", {onclick: unfold}, `Show all ${rows.length}`));
}

export function drawWaiting(plan, board, isSought) {
  const due = job => (job.due_at ? ms(job.due_at) : Number.MAX_SAFE_INTEGER);
  const rows = plan.deferred.filter(isSought).sort((a, b) => isRepair(b) - isRepair(a) || due(a) - due(b)).map(job => [
    element(
      "button",
      {class: classes("chip", job.kind, job.state, job.late && "late"), "data-job": keyOf(job), "data-movable": job.state !== "under_way"},
      job.job_id,
    ),
    placeOf(job, board),
    job.left_h == null ? "" : hours(job.left_h),
    job.due_at ? moment(job.due_at) : "",
    money(job.waiting_cost),
    job.state === "pinned" ? `${job.reason} (${moment(job.start_at)})` : job.reason,
  ]);
  fill(
    $("#waiting"),
    element("h2", {}, `Waiting (${rows.length < plan.deferred.length ? `${rows.length} of ` : ""}${plan.deferred.length})`),
    rows.length
      ? folded("waiting", ["Job", "Turbine", "Work", "Due", "Expected cost", "Why"], rows)
      : quiet(plan.deferred.length ? "No waiting job has that name or turbine." : "No job waits."),
  );
}

export function drawChanges(plan, undo) {
  const changes = new Map();
  for (const edit of plan.changes.filter(own => own.kind !== "undo")) changes.set(edit.change_id, [...changes.get(edit.change_id) ?? [], edit]);
  const line = edit => element("div", {class: edit.state !== "holds" && "past"}, edit.summary);
  const rows = [...changes].reverse().map(([id, edits]) => [
    edits.map(line),
    String(id),
    edits[0].author,
    moment(edits[0].made_at),
    edits.some(edit => edit.state === "holds")
      ? element("button", {onclick: () => undo(id), "aria-label": `Undo: ${edits[0].summary}`}, "Undo")
      : STATES[edits[0].state],
  ]);
  fill(
    $("#changes"),
    element("h2", {}, "Applied changes"),
    rows.length ? folded("changes", ["Change", "No.", "By", "When", ""], rows) : quiet("Nothing has been changed on the board lately."),
  );
}

export function drawDecisions(board) {
  const card = advice => element(
    "div", {class: "card"},
    element("h3", {}, advice.title), advice.lines.slice(0, 3).map(line => element("p", {}, line)), quiet(`As of ${moment(advice.as_of)}`),
  );
  const cards = board.decisions.map(card);
  fill($("#decisions"), cards.length > 0 && [element("h2", {}, "Other decisions"), element("div", {class: "cards even"}, cards)]);
}

export function drawCrewLinks(board) {
  const link = (href, text) => element("a", {href, target: "_blank"}, text);
  fill(
    $("#crews"),
    element("h2", {}, "Links for the crews"),
    quiet(
      "Each link shows one crew's work and changes nothing, so it can be passed on.",
      !board.keys_last && " These stop working when the board restarts, unless WINDLULL_TOKEN is set.",
    ),
    element("dl", {class: "card"}, board.crews.map(crew => [
      element("dt", {}, crew.name), element("dd", {}, link(crew.page, "Page for a phone"), " · ", link(crew.calendar, "Calendar")),
    ])),
  );
}
