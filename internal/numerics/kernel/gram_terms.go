package kernel

import "math"

// This file turns the products of gram.go into the statistic.

// statistic returns that of one lane, and whether it is far enough from the threshold to be believed.
func (g *gram) statistic(lane int) (statistic float64, isCertain bool) {
	t := g.tester
	g.multiply(g.lists[lane])
	if t.stat.Centre {
		g.centre()
	}
	if t.stat.Squares {
		statistic = g.squares()
	} else {
		statistic = g.absolute()
	}
	if t.stat.Directions != nil {
		for i, term := range g.terms {
			t.departures[i] = term.weight * term.departure(g.products, g.scale)
		}
		statistic = t.project(statistic)
	}
	if t.stat.Rank > 0 {
		statistic += t.beyondRows()
	}
	return statistic, statistic < g.low || statistic > g.high
}

// gramTerm is a Term, with the place of its product.
type gramTerm struct {
	at             int
	target, weight float64
}

func (term gramTerm) departure(products []float32, scale float64) float64 {
	return float64(float64(products[term.at])*scale) - term.target
}

func (g *gram) squares() (total float64) {
	products, scale := g.products, g.scale
	for _, term := range g.terms {
		x := term.departure(products, scale)
		total += float64(term.weight * x * x)
	}
	return total
}

func (g *gram) absolute() (total float64) {
	products, scale := g.products, g.scale
	for _, term := range g.terms {
		total += float64(term.weight * math.Abs(term.departure(products, scale)))
	}
	return total
}

// centre takes the columns' means out of the products.
func (g *gram) centre() {
	order := g.tester.order
	for j := range g.sums {
		g.sums[j] = g.products[j*g.stride+order]
	}
	for j, sum := range g.sums {
		mean, row := sum/float32(g.rows), g.products[j*g.stride+j:][:order-j]
		for k, other := range g.sums[j:] {
			row[k] -= float32(mean * other)
		}
	}
}
