// The same spellings as the template filters.

const pad = (value) => String(value).padStart(2, "0");

export function clock(minutes) {
  const whole = Math.round(minutes);
  const day = Math.floor(whole / 1440);
  return `${pad(Math.floor((whole % 1440) / 60))}:${pad(whole % 60)}${day ? `+${day}` : ""}`;
}

export function duration(minutes) {
  const whole = Math.round(minutes);
  if (whole === 0 && minutes > 0.005) return "<1 min";
  if (whole < 60) return `${whole} min`;
  return whole % 60 ? `${Math.floor(whole / 60)} h ${pad(whole % 60)} min` : `${whole / 60} h`;
}

export const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });

const units = document.documentElement.dataset;

export const money = (value) =>
  `${value <= -0.005 ? "−" : ""}${units.money}${Math.abs(value).toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 })}`;

export const distance = (km) => `${number(km / units.kmEach)} ${units.distance}`;

export const percent = (share, digits = 0) => `${number(share * 100, digits)}%`;
