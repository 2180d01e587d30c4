// What the board leads with: who goes where, what is at risk, and how old the inputs are.

import {$, element, fill, quiet} from "./dom.js";
import {absencesOf, isWaiting, jobsByKey, keyOf, placeOf, tripsOf} from "./plan.js";
import {HOUR, age, clock, counted, date, day, moment, ms} from "./wording.js";

const SHOWN_RISKS = 5;
const DATASETS = {
  weather_forecasts: "Weather forecast", power_forecasts: "Power forecast", prices: "Prices", production: "Output",
  weather: "Measured weather", jobs: "Jobs file",
};
// These come at least daily. The others may stand still for weeks with nothing amiss.
const DAILY = ["weather_forecasts", "power_forecasts", "prices"], OLD_H = 36;

export const jobLink = job => element("button", {class: "link", "data-job": keyOf(job)}, job.job_id);

export function drawToday(plan, board) {
  const onDay = time => spell => date(spell.start_at) <= date(time) && date(time) <= date(ms(spell.end_at) - 1);
  const coming = plan.work.filter(spell => ms(spell.end_at) > ms(board.now)).sort((a, b) => ms(a.start_at) - ms(b.start_at));
  const next = !coming.some(onDay(board.now)) && coming[0]?.start_at;
  const crews = time => whoGoesWhere(plan, board, onDay(time));
  fill(
    $("#today"),
    element("h2", {}, `Today, ${day(board.now)}`),
    plan.work.some(onDay(board.now)) ? crews(board.now) : element("p", {}, "No work is planned."),
    next && [element("h3", {}, `Next: ${day(next)}`), crews(next)],
  );
  drawRisks(plan, board);
  drawInputs(plan, board);
}

function whoGoesWhere(plan, board, isThatDay) {
  const jobs = jobsByKey(plan), spells = plan.work.filter(isThatDay).sort((a, b) => ms(a.start_at) - ms(b.start_at));
  const absent = new Set(absencesOf(plan).filter(isThatDay).map(away => away.crew));
  const line = (spell, job = jobs.get(keyOf(spell))) => element(
    "div", {}, `${clock(spell.start_at)}–${clock(spell.end_at)} `, element("b", {}, placeOf(job, board)), " ", jobLink(job),
    job.state !== "firm" && element("small", {}, ` ${job.state.replace("_", " ")}`),
  );
  const entry = (name, lines) => [element("dt", {}, name), element("dd", {}, lines)];
  const crews = board.crews.map(({name}) => {
    const own = spells.filter(spell => spell.crew === name).map(spell => line(spell));
    return entry(name, own.length ? own : element("span", {class: "quiet"}, absent.has(name) ? "absent" : "no work"));
  });
  const sails = trip => entry(trip.vessel, `out ${clock(trip.start_at)}, back ${clock(trip.end_at)}`);
  return element("dl", {}, crews, tripsOf(plan).filter(isThatDay).map(sails));
}

function riskOf(job, board) {
  if (isWaiting(job) && job.kind === "corrective") return `leaves ${placeOf(job, board)} waiting for its repair`;
  if (isWaiting(job) && job.state && job.state !== "open" && !job.reason.includes("after the horizon")) return `is left out: ${job.reason}`;
  if (job.late || job.reason?.endsWith("be late")) return job.due_at ? `misses ${moment(job.due_at)}` : "will be late";
  if (job.reason?.endsWith("make it late")) return "will probably be late, for the weather";
  return !isWaiting(job) && ms(job.end_at) <= ms(board.now) && "should have ended: mark it done, or report its hours";
}

function drawRisks(plan, board) {
  const risks = [...plan.schedule, ...plan.deferred].map(job => [job, riskOf(job, board)]).filter(([, risk]) => risk);
  const unsafe = plan.notes.filter(note => note.startsWith("UNSAFE"));
  fill(
    $("#risks"),
    element("h2", {}, "At risk"),
    unsafe.map(note => element("p", {class: "bad"}, note)),
    plan.jobs_at_risk > 0 && element("p", {class: "bad"}, `${counted(plan.jobs_at_risk, "job")} will be late.`),
    risks.slice(0, SHOWN_RISKS).map(([job, risk]) => element("p", {}, jobLink(job), ` ${risk}.`)),
    risks.length > SHOWN_RISKS && quiet(`${risks.length - SHOWN_RISKS} more are marked below.`),
    !(risks.length || plan.jobs_at_risk) && element("p", {}, "Every job can be on time."),
    plan.notes.filter(note => !unsafe.includes(note)).map(note => quiet(note)),
  ).classList.toggle("warns", Boolean(risks.length || plan.jobs_at_risk || unsafe.length));
}

function drawInputs(plan, board) {
  const isOld = own => DAILY.includes(own.dataset) && ms(board.now) - ms(own.newest_at) > OLD_H * HOUR;
  const rows = Object.entries(DATASETS).flatMap(([dataset, title]) => {
    const known = plan.inputs.filter(own => own.dataset === dataset && own.newest_at);
    const oldest = known.sort((a, b) => ms(a.newest_at) - ms(b.newest_at))[0];
    if (!oldest) return [];
    const words = `${age(oldest.newest_at, board.now)}${known.length > 1 ? ` (${oldest.scope})` : ""}`;
    return [element("dt", {}, title), element("dd", {class: isOld(oldest) && "bad", title: moment(oldest.newest_at)}, words)];
  });
  fill(
    $("#inputs"),
    element("h2", {}, "Age of the inputs"),
    element("dl", {}, element("dt", {}, "This plan"), element("dd", {}, age(plan.as_of, board.now)), rows),
    !rows.length && quiet("This plan does not record its inputs' ages. The next one will."),
    plan.stale && element("p", {class: "bad"}, "An input is overdue, so the plan may be unreliable."),
  ).classList.toggle("warns", Boolean(plan.stale) || plan.inputs.some(own => own.newest_at && isOld(own)));
}
