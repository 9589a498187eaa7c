<?xml version="1.0" encoding="UTF-8"?>
<gresources>
  <gresource prefix="/page">
    <file>icon.svg</file>
    <file>index.html</file>
    <file>page.css</file>
    <file>page.js</file>
    <file>player.js</file>
    <file>status.js</file>
    <file>stream.js</file>
    <file>tile.js</file>
  </gresource>
</gresources>
