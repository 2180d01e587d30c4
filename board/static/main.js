// The page's state, and its calls to the board. Changes gather in a draft until that is applied or dropped.

import {askAboutJob, askForAbsence, askForNewJob, isAsking} from "./dialogs.js";
import {$, element, fill, say} from "./dom.js";
import {drawChanges, drawCrewLinks, drawDecisions, drawWaiting} from "./lists.js";
import {isMoving, listenForMoves} from "./moving.js";
import {jobsByKey, keyOf} from "./plan.js";
import {author, drawPreview} from "./preview.js";
import {drawTimeline} from "./timeline.js";
import {drawToday} from "./today.js";
import {clock, date, day, money, useLocale} from "./wording.js";

const POLL_MS = 10_000, CONFLICT = 409;
const HANDLES = "#timeline [data-job], #waiting [data-job]";
const state = {board: null, plan: null, draft: null, preview: null, busy: null, error: null, outage: null, farm: null, scale: null};
const shown = () => state.preview ?? state.plan;
const boardToTheMinute = () => JSON.stringify({...state.board, now: state.board?.now.slice(0, 16)});
const isOccupied = () => Boolean(state.draft || state.busy) || isAsking() || isMoving();

async function call(path, body) {
  const post = body && {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(body)};
  const response = await fetch(`/api/${path}`, post).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok && answer) return answer;
  const unsure = path === "changes" ? " The change may have been stored, so look at the applied changes when it is back." : "";
  throw Object.assign(new Error(answer?.detail ?? `The board does not answer.${unsure}`), {status: response?.status});
}

/** Fetch what is new. While the planner is at work the plan stays as it is, since a change is checked against it. */
async function refresh() {
  const before = boardToTheMinute(), known = state.plan;
  try {
    state.board = await call("board");
    useLocale(state.board);
    if (state.board.run_id !== known?.run_id && !isOccupied()) {
      const plan = await call("plan");
      if (!isOccupied() && state.plan === known) state.plan = plan;
    }
    state.outage = null;
  } catch (error) {
    state.outage = error.message;
  }
  const isNew = state.plan !== known || boardToTheMinute() !== before;
  if (isNew && !isOccupied()) draw();
  else drawAlerts();
}

function drawAlerts() {
  const {board, plan, outage} = state;
  const isBehind = plan && board.run_id !== plan.run_id && state.draft && !state.busy;
  const alerts = [outage, isBehind && "A newer plan has been published. It is shown once you apply or drop your change.", ...board?.alerts ?? []];
  fill($("#alerts"), alerts.filter(Boolean).map(alert => element("p", {class: "alert"}, alert)));
}

function draw() {
  const {board} = state, plan = shown(), focused = document.activeElement.closest(HANDLES)?.dataset.job;
  drawAlerts();
  drawPreview(state, apply, drop);
  if (!plan) return;
  drawHeader(board, plan);
  drawToday(plan, board);
  drawJobs();
  drawChanges(state.plan, id => proposeOrSay({undo: [id]}));
  drawDecisions(board);
  drawCrewLinks(board);
  focusJob(focused);
}

/** Draw the timeline and the waiting list. A search dims the other jobs in the one, and hides them in the other. */
function drawJobs() {
  const plan = shown(), jobs = jobsByKey(plan), sought = $("#find").value.trim().toLowerCase();
  const isSought = job => [job.job_id, job.turbine].some(name => name.toLowerCase().includes(sought));
  state.scale = drawTimeline(plan, state.board, state.farm);
  for (const bar of document.querySelectorAll("#timeline .job")) bar.classList.toggle("dimmed", !isSought(jobs.get(bar.dataset.job)));
  drawWaiting(plan, state.board, isSought);
}

function drawHeader(board, plan) {
  const farms = board.farms.map(farm => farm.id), stands = board.clock_stands ? "The clock stands at " : "";
  $("main").hidden = false;
  document.body.classList.toggle("previewing", Boolean(state.preview));
  document.title = `${farms.join(", ")} · windlull`;
  fill($("#title"), farms.join(", "));
  fill($("#clock"), `${stands}${day(board.now)} ${date(board.now).slice(0, 4)}, ${clock(board.now)} (${board.timezone}). `, board.label && element("b", {}, board.label));
  fill($("#totals"), `${plan.schedule.length} planned, ${plan.deferred.length} waiting. All open jobs should cost ${money(plan.expected_cost)}.`);
  state.farm = farms.includes(state.farm) ? state.farm : farms[0];
  $("#farm-choice").hidden = farms.length === 1;
  fill($("#farm-choice select"), farms.map(farm => element("option", {value: farm}, farm))).value = state.farm;
}

const handleOf = key => [...document.querySelectorAll(HANDLES)].find(own => own.dataset.job === key);
const focusJob = key => handleOf(key)?.focus({preventScroll: true});

/** Bring the job that was changed last out from under the preview's panel, with as much of the timeline as fits. */
function revealChange() {
  const last = state.draft?.jobs.at(-1), handle = last && handleOf(keyOf(last));
  $("#timeline").scrollIntoView({block: "nearest"});
  if (handle?.matches(".job")) handle.scrollIntoView({block: "nearest", inline: "nearest"});
}

/** Add a change to the draft. A job that is pinned again keeps only its last pin. */
function merged(draft, change) {
  const isPin = job => job.status === "pinned", pinned = (change.jobs ?? []).filter(isPin).map(keyOf);
  return {
    jobs: [...(draft?.jobs ?? []).filter(job => !(isPin(job) && pinned.includes(keyOf(job)))), ...change.jobs ?? []],
    absences: [...draft?.absences ?? [], ...change.absences ?? []],
    undo: [...draft?.undo ?? [], ...change.undo ?? []],
  };
}

async function whileBusy(doing, work) {
  if (state.busy) throw new Error("Wait for the last change to be worked out.");
  Object.assign(state, {busy: doing, error: null});
  say("");
  drawPreview(state, apply, drop);
  try {
    await work();
  } catch (error) {
    if (error.status === CONFLICT) Object.assign(state, {draft: null, preview: null, plan: await call("plan")});
    throw error;
  } finally {
    state.busy = null;
    draw();
  }
}

const propose = change => whileBusy("Working out the cost…", async () => {
  const draft = merged(state.draft, change);
  state.preview = await call("preview", {...draft, run_id: state.plan.run_id});
  state.draft = draft;
}).then(revealChange);

function showError(error) {
  state.error = error.message;
  drawPreview(state, apply, drop);
}

const proposeOrSay = change => propose(change).catch(showError).then(() => $("#preview").focus({preventScroll: true}));

function publish(draft, doing, done) {
  const last = draft.jobs?.at(-1);
  return whileBusy(doing, async () => {
    const plan = await call("changes", {...draft, run_id: state.plan?.run_id, author: author()});
    Object.assign(state, {plan, draft: null, preview: null, error: plan.warnings.join("\n") || null});
    say(done);
  }).then(() => focusJob(last && keyOf(last)), showError).then(refresh);
}

const apply = () => publish(state.draft, "Applying it, and publishing the plan…", "Applied. The new plan is published.");

function drop() {
  const last = state.draft?.jobs.at(-1);
  Object.assign(state, {draft: null, preview: null, error: null});
  draw();
  focusJob(last && keyOf(last));
  refresh();
}

listenForMoves(
  () => ({plan: shown(), board: state.board, scale: state.scale}),
  ({farm, job_id}, crew, start) => proposeOrSay({jobs: [{farm, job_id, status: "pinned", crew, start_at: new Date(start).toISOString()}]}),
  job => askAboutJob(job, shown(), state.board, propose),
);
$("#add-job").onclick = () => state.plan && askForNewJob(state.board, propose);
$("#add-absence").onclick = () => state.plan && askForAbsence(state.board, propose);
$("#plan-again").onclick = () => state.draft
  ? showError(new Error("Apply or drop this change first."))
  : publish({}, "Reading the inputs, and planning again…", "The new plan is published.");
$("#farm-choice select").onchange = event => {
  state.farm = event.target.value;
  draw();
};
$("#find").oninput = () => {
  drawJobs();
  $("#timeline .job:not(.dimmed)")?.scrollIntoView({block: "nearest", inline: "nearest"});
};
document.addEventListener("keydown", event => {
  if (event.key === "Escape" && event.target !== $("#find") && !isAsking() && !state.busy && (state.draft || state.error)) drop();
});
// A phone changes the window's height whenever its address bar or keyboard slides in, which needs no new drawing.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth === drawnWidth || !shown() || isMoving()) return;
  drawnWidth = innerWidth;
  drawJobs();
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("beforeunload", event => state.draft && event.preventDefault());
setInterval(refresh, POLL_MS);
refresh();
