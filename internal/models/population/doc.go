// Package population builds what a scenario's samples come from, out of its
// settings: a law to draw from, or the fixed data of an example.
package population
