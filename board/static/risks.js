// What needs a planner's eye: unsafe work, turbines that wait for a repair, and jobs that are late or unreported.

import {$, element, fill, quiet} from "./dom.js";
import {isRepair, isWaiting, keyOf, placeOf} from "./plan.js";
import {counted, moment, ms} from "./wording.js";

const SHOWN_LINES = 3;
const unfolded = new Set();

export const jobLink = job => element("button", {class: "link", "data-job": keyOf(job)}, job.job_id);

export function drawRisks(plan, board) {
  const jobs = [...plan.schedule, ...plan.deferred], unsafe = plan.notes.filter(note => note.startsWith("UNSAFE"));
  const linesFor = say => jobs.filter(job => say(job, board)).map(job => element("p", {}, jobLink(job), ` ${say(job, board)}.`));
  const down = turbinesDown(jobs, board), late = linesFor(lateness), stuck = linesFor(wantOfAction);
  const lateCount = Math.max(late.length, plan.jobs_at_risk ?? 0), unnamed = lateCount - late.length;
  if (unnamed) late.push(quiet(`The later shifts have no room for ${unnamed} ${late.length ? "more " : ""}of the waiting jobs.`));
  const notes = plan.notes.filter(note => !unsafe.includes(note));
  fill(
    $("#risks"),
    element("h2", {}, "At risk"),
    unsafe.map(note => element("p", {class: "bad"}, note)),
    group("stuck", `${counted(stuck.length, "job")} to attend to`, stuck),
    group("down", `${counted(down.length, "turbine")} down or derated`, down),
    group("late", `${counted(lateCount, "job")} late or likely to be`, late) || element("p", {}, "Every job can be on time."),
    notes.map(note => quiet(note)),
  ).classList.toggle("warns", unsafe.length + stuck.length + down.length + late.length > 0);
}

function group(name, title, lines) {
  const ontoggle = event => (event.target.open ? unfolded.add(name) : unfolded.delete(name));
  const shown = lines.length > SHOWN_LINES + 1 ? SHOWN_LINES : lines.length, rest = lines.slice(shown);
  return lines.length > 0 && [
    element("h3", {class: "bad"}, title),
    lines.slice(0, shown),
    rest.length > 0 && element("details", {open: unfolded.has(name), ontoggle}, element("summary", {}, "Show the rest"), rest),
  ];
}

/** A turbine is back when the last of its repairs ends. Those that stay down longest come first. */
function turbinesDown(jobs, board) {
  const endOf = job => (isWaiting(job) || job.left_h ? Number.MAX_SAFE_INTEGER : ms(job.end_at));
  const repairs = jobs.filter(isRepair).sort((a, b) => endOf(a) - endOf(b));
  const lastRepairs = [...new Map(repairs.map(job => [placeOf(job, board), job])).values()].sort((a, b) => endOf(b) - endOf(a));
  const until = job => (isWaiting(job) ? "waits for a repair" : `${job.left_h ? "beyond" : "until"} ${moment(job.end_at)}`);
  return lastRepairs.map(job => element("p", {}, element("b", {}, placeOf(job, board)), ` ${until(job)} `, jobLink(job)));
}

function lateness(job, board) {
  if (job.reason?.endsWith("make it late")) return "will probably be late, for the weather";
  if (!job.late && !job.reason?.endsWith("be late")) return null;
  return job.due_at ? `${ms(job.due_at) < ms(board.now) ? "was" : "is"} due ${moment(job.due_at)}` : "will be late";
}

function wantOfAction(job, board) {
  if (!isWaiting(job)) return ms(job.end_at) <= ms(board.now) && "should have ended: mark it done, or report its hours";
  return job.state && job.state !== "open" && !job.reason.includes("after the horizon") && `is left out: ${job.reason}`;
}
