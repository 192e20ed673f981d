for (const series of document.querySelectorAll(".series")) {
  const frames = [...series.querySelectorAll(".frames img")];
  const player = series.querySelector(".player");
  const [button, slider] = player.children;
  const last = frames.length - 1;
  let timer = null;
  const show = (index) => {
    frames.forEach((frame, own) => (frame.hidden = own !== index));
    slider.value = index;
    slider.setAttribute("aria-valuetext", frames[index].alt);
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    show(slider.valueAsNumber + 1);
    if (slider.valueAsNumber === last) pause();
  };
  button.onclick = () => {
    if (timer !== null) return pause();
    if (slider.valueAsNumber === last) show(0);
    timer = setInterval(advance, Math.max(100, Math.min(600, 4000 / last)));
    button.textContent = "Pause";
  };
  slider.oninput = () => {
    pause();
    show(slider.valueAsNumber);
  };
  slider.max = last;
  player.hidden = last < 1;
  if (last >= 0) show(last);
}
