// Package figure draws panels on shared axes, with one legend below them, as PNG,
// SVG or PDF. It knows points and lines, and nothing of studies.
package figure
