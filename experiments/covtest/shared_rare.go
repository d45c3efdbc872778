package covtest

import "strings"

// Where most columns are the same for nearly all subjects, as with rare events, the few other
// values are all the evidence there is. Centring then gives the tied rows of a group one common
// residual, which a test takes for many subjects that agree, and rejects for.

const rareRemark = "most columns have one value for all but a few subjects, where it can reject far too often"

// variesRarely reports whether that is so of at least half of the columns, taken in each group.
func (s *Sample) variesRarely() bool {
	if s.X == nil {
		return false
	}
	rare, all := 0, 0
	s.eachGroup(func(from, to int) {
		for j := range s.P {
			all++
			if isRare(s.X[from*s.P+j:to*s.P], s.P) {
				rare++
			}
		}
	})
	return 2*rare >= all
}

// isRare reports whether the values at every step are alike, except for at most a quarter of them and fewer
// than five, the least count that a χ² test asks for. Two that are alike are no sign of anything.
func isRare(values []float64, step int) bool {
	n := (len(values) + step - 1) / step
	mostOthers := min(n/4, 4)
	for first := 0; n > 2 && first <= mostOthers; first++ { // one of these has the common value
		others := 0
		for at := 0; at < len(values) && others <= mostOthers; at += step {
			if values[at] != values[first*step] {
				others++
			}
		}
		if others <= mostOthers {
			return true
		}
	}
	return false
}

// flaggingRare adds a remark to a test's results on such samples. On data, its standing says so instead.
func (d Design) flaggingRare(test Func) Func {
	if d.oneSample {
		return test
	}
	return func(s *Sample) (Result, error) {
		result, err := test(s)
		if s.variesRarely() {
			result.Remark = strings.TrimPrefix(result.Remark+"\n"+rareRemark, "\n")
		}
		return result, err
	}
}
