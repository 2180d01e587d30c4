// The forms for a job, a new job and an absence. Each hands a change to `propose`, which throws if it is refused.

import {$, element, fill, say} from "./dom.js";
import {hoursLeft, isWaiting, startsFor} from "./plan.js";
import {describe} from "./timeline.js";
import {HOUR, MINUTE, date, forField, ms} from "./wording.js";

const options = names => names.map(name => element("option", {value: name}, name));
const filledIn = form => Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
const crewNames = board => board.crews.map(crew => crew.name);

export const isAsking = () => Boolean($("dialog[open]"));

function show(dialog, changeOf, propose) {
  const alert = $(".alert", dialog);
  alert.hidden = true;
  $(".close", dialog).onclick = () => dialog.close();
  dialog.onsubmit = async event => {
    event.preventDefault();
    if (dialog.ariaBusy === "true") return;
    dialog.ariaBusy = "true";
    try {
      await propose(changeOf(event.target));
      dialog.close();
      $("#preview").focus({preventScroll: true});
    } catch (error) {
      Object.assign(alert, {textContent: error.message, hidden: false}).scrollIntoView({block: "nearest"});
    } finally {
      dialog.ariaBusy = "false";
    }
  };
  say("");
  dialog.showModal();
}

export function askAboutJob(job, plan, board, propose) {
  const dialog = $("#job-dialog"), form = action => $(`[data-action="${action}"]`, dialog);
  const isUnderWay = job.state === "under_way", hasBegun = !isWaiting(job) && ms(job.start_at) <= ms(board.now);
  fill($("#job-title"), job.job_id);
  fill($("#job-facts"), describe(job, board).map(line => element("p", {}, line)));
  for (const select of dialog.querySelectorAll("select")) {
    fill(select, element("option", {value: ""}, "any crew"), options(crewNames(board))).value = job.crew ?? "";
  }
  const firstStart = Math.min(...board.crews.flatMap(crew => startsFor(job, crew, plan, board).slice(0, 1)));
  const pinAt = job.start_at && ms(job.start_at) >= ms(board.now) ? job.start_at : Number.isFinite(firstStart) && firstStart;
  // Work at sea starts at odd seconds, and the minute before is out of the vessel's reach.
  form("pin").start_at.value = pinAt ? forField(Math.ceil(ms(pinAt) / MINUTE) * MINUTE) : "";
  form("start").start_at.value = forField(hasBegun ? job.start_at : board.now);
  form("hours").remaining_h.value = Number(hoursLeft(job, plan).toFixed(2));
  form("unpin").hidden = job.state !== "pinned";
  form("start").hidden = isUnderWay;
  form("hand-over").hidden = !isUnderWay;
  const left = isUnderWay ? {remaining_h: Number(form("hours").remaining_h.value)} : {};
  const changes = {
    pin: given => ({status: "pinned", crew: null, ...given}),
    unpin: () => ({status: "open"}),
    start: given => ({status: "in_progress", crew: null, ...given}),
    "hand-over": given => ({status: "in_progress", crew: null, ...left, ...given}),
    hours: given => (isUnderWay && Number(given.remaining_h) ? {status: "in_progress", ...given} : given),
    done: () => ({status: "done"}),
    cancel: () => ({status: "cancelled"}),
  };
  const changeOf = used => ({jobs: [{farm: job.farm, job_id: job.job_id, ...changes[used.dataset.action](filledIn(used))}]});
  show(dialog, changeOf, propose);
}

export function askForNewJob(board, propose) {
  const dialog = $("#new-job-dialog"), form = $("form", dialog);
  form.reset();
  fill(form.farm, options(board.farms.map(farm => farm.id))).parentElement.hidden = board.farms.length === 1;
  form.farm.onchange = () => {
    const {turbines} = board.farms.find(farm => farm.id === form.farm.value);
    fill(form.turbine, element("option", {value: ""}, "Choose"), options(turbines));
  };
  form.farm.onchange();
  show(dialog, () => ({jobs: [{...filledIn(form), new: true}]}), propose);
}

export function askForAbsence(board, propose) {
  const dialog = $("#absence-dialog"), form = $("form", dialog);
  fill(form.crew, options(crewNames(board)));
  form.start.value = forField(board.now);
  const tomorrow = new Date(ms(`${date(board.now)}T00:00Z`) + 24 * HOUR);
  form.end.value = tomorrow.toISOString().slice(0, 16);
  show(dialog, () => ({absences: [filledIn(form)]}), propose);
}
