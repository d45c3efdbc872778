package results

import (
	"encoding/json"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Value is a computed result of a cell, as it is stored.
type Value struct {
	Quantity string   `json:"Quantity"`
	Alpha    float64  `json:"Alpha,omitempty"`
	Value    *float64 `json:"Value"` // nil if undefined, for the reason in Note
	// Count of Draws reached the statistic, for a Monte Carlo p-value.
	Count  int       `json:"Count,omitempty"`
	Draws  int       `json:"Draws,omitempty"`
	Note   string    `json:"Note,omitempty"`
	Points []float64 `json:"Points,omitempty"`
}

// NewValue returns x as a Value, or err as the reason why there is none.
func NewValue(quantity string, x float64, err error) Value {
	switch {
	case err != nil:
		return Value{Quantity: quantity, Note: err.Error()}
	case !num.IsFinite(x):
		return Value{Quantity: quantity, Note: "not a finite number"}
	}
	return Value{Quantity: quantity, Value: &x}
}

// ValueChunk encodes all computed results of a cell, in the run that began at that time.
func ValueChunk(site study.Site, values []Value, run int64) (checkpoint.Chunk, error) {
	data, err := json.Marshal(values)
	return checkpoint.Chunk{Key: valueKey(site), Count: 1, Made: made(site, run), Data: data}, err
}
