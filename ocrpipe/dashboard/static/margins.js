const map = document.getElementById("map");

map?.addEventListener("click", ({ target }) => {
  if (!target.dataset.pair) return;
  const classes = JSON.parse(map.dataset.classes);
  const [a, b] = target.dataset.pair.split(",").map((index) => classes[index]);
  location.assign(`?${new URLSearchParams({ set: map.dataset.set, a, b })}#pair`);
});
