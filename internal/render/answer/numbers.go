package answer

import (
	"cmp"
	"math"
	"strconv"
	"strings"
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
func (a writer) quotedP(p float64) string {
	switch {
	case p < 0.001 && a.Alpha >= 0.001:
		return "p < .001"
	case p > 0.999:
		return "p > .999"
	}
	text := strconv.FormatFloat(p, 'f', 3, 64)
	for places := 4; places < 12 && a.hidesSide(text, p); places++ {
		text = strconv.FormatFloat(p, 'f', places, 64)
	}
	return "p = " + strings.TrimPrefix(text, "0")
}

func (a writer) hidesSide(text string, p float64) bool {
	rounded, _ := strconv.ParseFloat(text, 64)
	return cmp.Compare(rounded, a.Alpha) != cmp.Compare(p, a.Alpha) || rounded == 0
}

// level returns α as journals print it.
func (a writer) level() string {
	text := strconv.FormatFloat(a.Alpha, 'f', -1, 64)
	if len(text) == 3 { // as in .10
		text += "0"
	}
	return strings.TrimPrefix(text, "0")
}

// toPlacesOf returns x to the places at which its standard error has three digits.
func toPlacesOf(x, se float64) string {
	if !(se >= 1e-4 && se < 1e9) {
		return digits(x, 4)
	}
	text := strconv.FormatFloat(x, 'f', max(2-int(math.Floor(math.Log10(se))), 0), 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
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
