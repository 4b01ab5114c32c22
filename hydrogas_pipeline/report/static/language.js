// The page's data, and its messages in the reader's language. They come from the same catalogue as Python's.

const REPORT = JSON.parse(document.getElementById("report-data").textContent);
const LANGUAGE = REPORT.language;

/** In one pass, so that braces in a user's text stay. */
function filled(text, values) {
  return text.replace(/\{(\w+)\}/g, (whole, name) => (Object.hasOwn(values, name) ? values[name] : whole));
}

const ofStep = (message) => message.replaceAll("{step}", REPORT.step.name);

const _ = (message, values = {}) => filled(LANGUAGE.messages[ofStep(message)] || ofStep(message), values);

const ngettext = (singular, plural, count, values = {}) => {
  const form = Number(count !== 1);
  const text = LANGUAGE.messages[ofStep(singular)]?.[form] || ofStep([singular, plural][form]);
  return filled(text, { count: count.toLocaleString(LANGUAGE.tag), ...values });
};

const SHORT_MONTHS = LANGUAGE.months.map((name) => name.slice(0, 3));
Plotly.register({
  moduleType: "locale",
  name: "reader",
  format: { months: LANGUAGE.months, shortMonths: SHORT_MONTHS, decimal: LANGUAGE.decimal, thousands: LANGUAGE.thousands },
});
