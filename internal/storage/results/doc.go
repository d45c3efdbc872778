// Package results gives meaning to the chunks of a checkpoint. It encodes them
// (record.go), gives each replicate one result where chunks overlap (series.go),
// works out which replicates a cell has and still needs (stored.go), and adds
// them up to rows (tally.go). It never simulates.
package results
