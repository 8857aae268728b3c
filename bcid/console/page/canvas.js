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

  function text(words, x, y, align, name = "quiet", widest = undefined) {
    pen.textAlign = align;
    pen.fillStyle = colour(name);
    pen.fillText(words, x, y, widest);
  }

  return { pen, width, height, colour, line, box, text };
}
