// A classic script that runs before the first paint, so that a chosen theme never flashes. It can import nothing.
try {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "system";
} catch (error) {
  console.warn("fleet could not read the chosen theme, and uses the system's:", error);
}
