package when

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// likelyOrders returns the likely readings of the labels, which it shuffles first.
func likelyOrders(labels []string, random *rand.Rand) (orders []string, positions []float64) {
	random.Shuffle(len(labels), func(i, k int) { labels[i], labels[k] = labels[k], labels[i] })
	for _, r := range Readings(labels) {
		if r.Unlikely {
			continue
		}
		var inOrder []string
		for _, i := range r.Order {
			inOrder = append(inOrder, labels[i])
		}
		orders = append(orders, strings.Join(inOrder, "|"))
		positions = r.Positions
	}
	return orders, positions
}

func TestLabelsThatSayTheirOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for want, wantPositions := range map[string][]float64{
		"-1|0|0.25|0.5|10":                           {-1, 0, 0.25, 0.5, 10},
		"Baseline|Week 4|Week 12":                    {0, 4, 12},
		"Day -7|Baseline|Day 2|Day-14":               {-7, 0, 2, 14},
		"Viikko 2|Viikko 10":                         {2, 10},
		"30 min|1 h|1,5 h":                           {30, 60, 90},
		"45m|2h":                                     {45, 120},
		"3 days|1 week|2 Wochen":                     {3, 7, 14},
		"2 h pre|1 h pre|1 h post|24 h post":         {-2, -1, 1, 24},
		"2024-01-31|2024-02-01 12:00":                {0, 1.5},
		"30.05.2024|02.06.2024":                      {0, 3},
		"12/31/23|1/2/24":                            {0, 2},
		"9:00|13:30|21:00":                           nil,
		"Nov 2023|Jan 2024":                          {0, 2},
		"Januar|März|Mai":                            {0, 2, 4},
		"Jan|Apr|Jul|Oct":                            {0, 3, 6, 9},
		"9/1/2024|10/1/2024|12/1/2024":               nil,
		"Screening|Baseline|Week 2|Follow-up":        nil,
		"pretest|midtest|posttest|FollowUp":          nil,
		"score_pre|score_post|score_fu":              nil,
		"Pre 1|Pre 2|Post 1|Post 2":                  nil,
		"V1.8|V1.9|V1.10|V2.1":                       nil,
		"Cycle 1 Day 8|Cycle 1 Day 15|Cycle 2 Day 1": nil,
	} {
		for range 5 {
			orders, positions := likelyOrders(strings.Split(want, "|"), random)
			if !slices.Equal(orders, []string{want}) || wantPositions != nil && !slices.Equal(positions, wantPositions) {
				t.Errorf("%s: %q at %v", want, orders, positions)
				break
			}
		}
	}
}

func TestLabelsThatDoNot(t *testing.T) {
	for labels, readings := range map[string]int{
		"low|medium|high":            0,
		"Drug 1|Placebo 2":           0,
		"Pre|Post|6 months":          0,
		"Nullmessung|Woche 4":        0,
		"5 mg|1 g":                   0,
		"1/2/2024|2/1/2024|3/3/2024": 2,
		"Nov|Dec|Jan":                2,
		"V1.9|V1.11":                 2,
	} {
		orders, _ := likelyOrders(strings.Split(labels, "|"), rand.New(rand.NewPCG(1, 1)))
		if len(orders) != readings {
			t.Errorf("%s: %q", labels, orders)
		}
	}
}
