// Runs before the page's own scripts, and records whatever goes wrong.

const faults = [];
for (const level of ["error", "warn"]) console[level] = (...parts) => faults.push(parts.join(" "));
window.addEventListener("error", (event) => faults.push(event.message ?? "a resource failed"), true);
window.addEventListener("securitypolicyviolation", (event) => faults.push(`fetched ${event.blockedURI}`));
