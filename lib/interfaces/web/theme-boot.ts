// A classic script that runs before the first paint, so that a chosen theme never flashes. It can import nothing.
try {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "system";
} catch {
  // Storage is switched off, and the system's theme holds.
}
