// What the board leads with: who goes where, what is at risk, and how old the inputs are.

import {$, element, fill, quiet} from "./dom.js";
import {absencesOf, crewsAboard, jobsByKey, keyOf, placeOf, tripsOf} from "./plan.js";
import {drawRisks, jobLink} from "./risks.js";
import {HOUR, age, clock, date, day, moment, ms} from "./wording.js";

const DATASETS = {
  weather_forecasts: "Weather forecast", power_forecasts: "Power forecast", prices: "Prices", production: "Output",
  weather: "Measured weather", jobs: "Jobs file",
};
// These come at least daily. The others may stand still for weeks with nothing amiss.
const DAILY = ["weather_forecasts", "power_forecasts", "prices"], OLD_H = 36;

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
    "div", {class: "stop"}, `${clock(spell.start_at)}–${clock(spell.end_at)} `, element("b", {}, placeOf(job, board)), " ", jobLink(job),
    job.state !== "firm" && element("small", {}, ` ${job.state.replace("_", " ")}`),
  );
  const entry = (name, lines) => [element("dt", {}, name), element("dd", {}, lines)];
  const workOf = name => spells.filter(spell => spell.crew === name), names = board.crews.map(crew => crew.name);
  const working = names.filter(name => workOf(name).length).map(name => entry(name, workOf(name).map(spell => line(spell))));
  const idle = (words, isAbsent) => {
    const own = names.filter(name => !workOf(name).length && absent.has(name) === isAbsent);
    return own.length > 0 && quiet(`${words}: ${own.join(", ")}`);
  };
  const sails = trip => entry(trip.vessel, `${clock(trip.start_at)}–${clock(trip.end_at)} with ${crewsAboard(trip).join(", ")}`);
  return [element("dl", {}, working, tripsOf(plan).filter(isThatDay).map(sails)), idle("No work", false), idle("Absent", true)];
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
