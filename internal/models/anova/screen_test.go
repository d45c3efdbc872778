package anova

import (
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The values are 6 times the least p of R's anova(lm(y ~ given), lm(y ~ given * further)),
// over the columns of cbind(Y, Y - rowMeans(Y)).
func TestScreenIsBonferronisBoundOnNestedFTests(t *testing.T) {
	rows := [][]float64{{1, 2, 0}, {2, 2, 4}, {4, 5, 4}, {3, 6, 7}, {7, 9, 12}, {6, 9, 8}, {2, 3, 1}, {9, 8, 14}}
	further := strings.Fields("a a a a b b b b")
	testkit.Near(t, "alone", Screen(rows, nil, further), 0.433801945, 1e-8)
	testkit.Near(t, "within other groups", Screen(rows, strings.Fields("x x y y y y x x"), further), 0.7210666667, 1e-8)
	testkit.Near(t, "within itself", Screen(rows, further, further), 1, 0)
	testkit.Near(t, "a group for each row", Screen(rows, nil, strings.Fields("a b c d e f g h")), 1, 0)
}
