// Package results gives meaning to the chunks of a checkpoint. It encodes them
// (record.go), works out which replicates a cell has and still needs (stored.go),
// and adds them up to rows (tally.go). It never simulates.
package results
