// The only script that is not packed. It unpacks the others, and runs them.
function unpacked(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

(async () => {
  try {
    const script = document.createElement("script");
    script.textContent = await unpacked("packed-code").text();
    document.head.append(script);
    await start();
  } catch (error) {
    document.getElementById("loading").textContent = `The figures and links need a browser of 2024 or later (${error}).`;
    throw error;
  }
})();
