// The panel that gives a change's price and what else it moves, and asks whether to apply it.

import {$, element, fill, quiet} from "./dom.js";
import {counted, money, span} from "./wording.js";

const NAME = "windlull planner";
export const author = () => localStorage.getItem(NAME) || undefined;

/** Show `preview`, or only a `busy` line or an `error`. With none of them, the panel goes. */
export function drawPreview({preview, busy, error}, apply, drop) {
  const panel = $("#preview");
  panel.hidden = !(preview || busy || error);
  panel.ariaBusy = String(Boolean(busy));
  const name = element("input", {
    value: author(), maxlength: 200, size: 12, autocomplete: "name", oninput: event => localStorage.setItem(NAME, event.target.value.trim()),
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
        element("label", {}, "Your name ", name),
        element("button", {class: "main", onclick: apply}, preview.warnings.length ? "Apply anyway" : "Apply"),
      ],
      !busy && element("button", {onclick: drop}, preview ? "Drop" : "Close"),
    ),
  );
  document.body.style.paddingBottom = panel.hidden ? "" : `${panel.offsetHeight}px`;
}

function price(preview) {
  const change = Math.round(preview.cost_change);
  const words = change ? `${money(Math.abs(change))} ${change > 0 ? "more" : "less"}` : "no change in cost";
  return element(
    "div", {},
    element("h2", {}, "Preview: ", element("span", {id: "price", class: change > 0 && "bad"}, words)),
    preview.edits.map(edit => element("p", {}, `${edit}.`)),
    quiet(`The open jobs should then cost ${money(preview.expected_cost)}, against ${money(preview.expected_cost - preview.cost_change)}.`),
    preview.at_risk_change < 0 && element("p", {}, `${counted(-preview.at_risk_change, "job")} fewer would be late.`),
    preview.warnings.map(warning => element("p", {class: "alert"}, warning)),
  );
}

function moves(preview) {
  const place = (own, none) => (!own ? none : own.reason ? "waiting" : `${span(own.start_at, own.end_at)}, ${own.crew}`);
  const line = move => element("li", {}, element("b", {}, move.job_id), ` ${place(move.was, "new")} → ${place(move.now, "closed")}`);
  const list = (cause, title) => {
    const own = preview.moves.filter(move => move.cause === cause);
    return own.length > 0 && [title && element("h3", {}, title(counted(own.length, "other job"))), element("ul", {}, own.map(line))];
  };
  return element(
    "div", {id: "moves"},
    list("edit"),
    list("knock_on", jobs => `It moves ${jobs}`) || element("h3", {}, "It moves no other job"),
    list("time", jobs => `${jobs} would move in any new plan`),
  );
}
