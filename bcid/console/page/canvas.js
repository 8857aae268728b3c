// A canvas made ready to draw on in CSS pixels, in the page's colours.

export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const style = getComputedStyle(canvas);
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = pen.lineCap = "round";
  const colour = (name) => style.getPropertyValue(`--${name}`);

  function line(points, name, thickness = 1) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.strokeStyle = colour(name);
    pen.lineWidth = thickness;
    pen.stroke();
  }

  function box(x, y, across, down, radius, name) {
    pen.beginPath();
    pen.roundRect(x, y, across, down, radius);
    pen.fillStyle = colour(name);
    pen.fill();
  }

  function shape(points, name) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.fillStyle = colour(name);
    pen.fill();
  }

  function text(words, x, y, align, name = "quiet", widest = undefined) {
    pen.textAlign = align;
    pen.fillStyle = colour(name);
    pen.fillText(words, x, y, widest);
  }

  /** Large words on a patch of colour. */
  function tag(words, x, y, name) {
    pen.save();
    pen.font = `700 18px ${style.fontFamily}`;
    const across = pen.measureText(words).width + 18;
    box(x - across / 2, y - 14, across, 28, 14, name);
    text(words, x, y, "center", "card");
    pen.restore();
  }

  return { pen, width, height, colour, line, box, shape, text, tag };
}
