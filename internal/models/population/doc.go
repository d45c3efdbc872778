// Package population builds what a scenario's samples come from, out of its
// settings: a law for each group to draw from, or the fixed data of an example.
package population
