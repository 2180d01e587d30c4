// The panel that gives a change's price and what else it moves, and asks whether to apply it.

import {$, element, fill, quiet} from "./dom.js";
import {counted, money, ms, shortMoment} from "./wording.js";

const NAME = "windlull planner";
export const author = () => localStorage.getItem(NAME) || undefined;

/** Show `preview`, or only a `busy` line or an `error`. With none of them, the panel goes. */
export function drawPreview({preview, busy, error}, apply, drop) {
  const panel = $("#preview");
  panel.hidden = !(preview || busy || error);
  panel.ariaBusy = String(Boolean(busy));
  const name = element("input", {
    value: author(), placeholder: "Your name", "aria-label": "Your name", maxlength: 200, size: 12, autocomplete: "name",
    oninput: event => localStorage.setItem(NAME, event.target.value.trim()),
  });
  fill(
    panel,
    element(
      "div", {class: "outcome"},
      error && element("p", {class: "alert", role: "alert"}, error),
      preview && [price(preview), moves(preview)],
    ),
    element(
      "div", {class: "actions"},
      busy && element("p", {class: "busy", role: "status"}, busy),
      preview && !busy && [
        name,
        element("button", {class: "main", onclick: apply}, preview.warnings.length ? "Apply anyway" : "Apply"),
      ],
      !busy && element("button", {onclick: drop}, preview ? "Drop" : "Close"),
    ),
  );
  document.documentElement.style.setProperty("--preview", `${panel.offsetHeight}px`);
}

function price(preview) {
  // Rounded first, so that the three figures add up.
  const after = Math.round(preview.expected_cost), before = Math.round(preview.expected_cost - preview.cost_change), change = after - before;
  const isCheaperPin = change < 0 && preview.moves.some(move => move.cause === "edit" && move.now?.state === "pinned");
  const words = change ? `${money(Math.abs(change))} ${change > 0 ? "more" : "less"}` : "no change in cost";
  return element(
    "div", {},
    element("h2", {}, "Preview: ", element("span", {id: "price", class: change > 0 ? "bad" : change < 0 && "good"}, words)),
    preview.edits.map(edit => element("p", {}, `${edit}.`)),
    preview.warnings.map(warning => element("p", {class: "alert"}, warning)),
    quiet(`The open jobs should then cost ${money(after)}, against ${money(before)}.`),
    isCheaperPin && quiet("The cost leaves out lateness and priority, so see what the pin puts off."),
    preview.at_risk_change < 0 && element("p", {}, `${counted(-preview.at_risk_change, "job")} fewer would be late.`),
  );
}

/** Word a move by what differs: the crew is named only if it changes. */
function moveInWords({was, now}) {
  const start = own => (own.reason ? "waiting" : shortMoment(own.start_at));
  if (!now) return "leaves the plan";
  const crew = now.crew && now.crew !== was?.crew ? `, ${now.crew}` : "";
  if (was?.crew && now.state === "under_way") return `ends ${shortMoment(now.end_at)}${crew}`;
  if (was?.crew && start(was) === start(now)) return `${start(now)}, ${was.crew} → ${now.crew}`;
  return `${was ? start(was) : "new"} → ${start(now)}${crew}`;
}

function moves(preview) {
  const line = move => element("li", {}, element("b", {}, move.job_id), ` ${moveInWords(move)}`);
  // The crews must hear first of the moves that touch the nearest hours.
  const soonest = move => Math.min(...[move.was, move.now].map(own => (own?.start_at ? ms(own.start_at) : Number.MAX_SAFE_INTEGER)));
  const causedBy = cause => preview.moves.filter(move => move.cause === cause).sort((a, b) => soonest(a) - soonest(b)).map(line);
  const [edited, pushed, anyway] = ["edit", "knock_on", "time"].map(causedBy);
  return element(
    "div", {id: "moves"},
    element("ul", {}, edited),
    element("h3", {}, `It moves ${pushed.length ? counted(pushed.length, "other job") : "no other job"}`),
    element("ul", {}, pushed),
    anyway.length > 0 && [element("h3", {}, `${counted(anyway.length, "job")} would move in any new plan`), element("ul", {}, anyway)],
  );
}
