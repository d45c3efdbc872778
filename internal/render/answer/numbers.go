package answer

import (
	"math"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
)

// digits returns x to so many significant digits, without an exponent unless it is very large or small.
func digits(x float64, significant int) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "NA"
	case x == 0:
		return "0"
	case size < 1e-4 || size >= 1e9:
		return strconv.FormatFloat(x, 'e', significant-1, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(size, 'e', significant-1, 64), 64)
	places := significant - 1 - int(math.Floor(math.Log10(rounded)+1e-9))
	return strconv.FormatFloat(x, 'f', max(places, 0), 64)
}

func pValue(p float64) string {
	if p == 0 {
		return "< 1e-300"
	}
	return digits(p, 3)
}

// quotedP returns a p-value as journals print it. It adds places where three would hide its side of α.
func quotedP(p float64) string {
	switch {
	case p < 0.001:
		return "p < .001"
	case p > 0.999:
		return "p > .999"
	}
	text := strconv.FormatFloat(p, 'f', 3, 64)
	if text == "0.050" && p != analysis.Alpha {
		text = strconv.FormatFloat(p, 'f', 4, 64)
	}
	return "p = " + strings.TrimPrefix(text, "0")
}

// quotedShare returns W or ε with two places, or more where those would say too little.
func quotedShare(x float64) string {
	switch {
	case x < 0.1:
		return digits(x, 2)
	case x > 0.995 && x < 1:
		return strconv.FormatFloat(x, 'f', 3, 64)
	}
	return strconv.FormatFloat(x, 'f', 2, 64)
}

// degrees returns degrees of freedom, with two places if they are corrected.
func degrees(dfs ...float64) string {
	var texts []string
	for _, df := range dfs {
		if df > 0 {
			texts = append(texts, strings.TrimSuffix(strconv.FormatFloat(df, 'f', 2, 64), ".00"))
		}
	}
	return strings.Join(texts, ", ")
}
