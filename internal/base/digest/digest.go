// Package digest spells out the texts from which stored keys are made.
//
// Results in users' checkpoints are found by these texts, so none may ever change.
// That is why they are not left to fmt's %v.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
)

// Of shortens a description to a key of 128 bits.
func Of(description string) string {
	sum := sha256.Sum256([]byte(description))
	return hex.EncodeToString(sum[:16])
}

// Number writes x with the fewest digits that give it back: 0.05, 1e-05, 1e+06.
func Number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// Numbers writes a list, as in [0.01 0.05].
func Numbers(values []float64) string { return bracketed(lists.Map(values, Number)) }

// Rows writes a list of lists, as in [[1 2] [3 5]].
func Rows(rows [][]float64) string { return bracketed(lists.Map(rows, Numbers)) }

func bracketed(words []string) string { return "[" + strings.Join(words, " ") + "]" }
