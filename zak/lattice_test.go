package zak_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/zak"
)

func drawLattice(t *rapid.T, g zak.Grid) zak.Lattice {
	return rapid.SampledFrom(slices.Collect(zak.Lattices(g))).Draw(t, "lattice")
}

func drawSpan(t *rapid.T) zak.Span {
	low := rapid.IntRange(-30, 30).Draw(t, "min")
	return zak.Span{Min: low, Max: low + rapid.IntRange(0, 12).Draw(t, "extent")}
}

func TestLatticesAreMaximalCommutative(t *testing.T) {
	theorem(t, func(t *rapid.T, g zak.Grid) {
		l, plane := drawLattice(t, g), wholePlane(g)
		u, v := l.Basis()
		for i := range plane.Cells() {
			p := plane.Point(i)
			s := zak.Shift{Delay: p.Delay, Doppler: p.Doppler}
			commutes := s.Form(g, zak.Shift{Delay: u.Delay, Doppler: u.Doppler}) == 0 && s.Form(g, zak.Shift{Doppler: v.Doppler}) == 0
			if commutes != l.Contains(p) {
				t.Fatalf("%v commutes: %v, but lies on %v: %v", p, commutes, l, l.Contains(p))
			}
		}
		if again := sure(zak.NewLattice(g, rapid.Permutation(slices.Collect(l.Points(plane))).Draw(t, "points")...)); again != l {
			t.Fatalf("the points of %v generate %v", l, again)
		}
	})
}

func TestEveryLatticeIsALineOnlyOnSquareFreePeriods(t *testing.T) {
	for g, want := range map[zak.Grid][2]int{{M: 3, N: 5}: {24, 24}, {M: 2, N: 3}: {12, 12}, {M: 3, N: 3}: {12, 13}} {
		lines, plane := map[zak.Lattice]bool{}, wholePlane(g)
		for i := range plane.Cells() {
			if l, err := zak.NewLattice(g, plane.Point(i)); err == nil {
				lines[l] = true
			}
		}
		if got := [2]int{len(lines), len(slices.Collect(zak.Lattices(g)))}; got != want {
			t.Errorf("%v: lines and lattices number %v, want %v", g, got, want)
		}
	}
}

func TestEigenbasis(t *testing.T) {
	theorem(t, func(t *rapid.T, g zak.Grid) {
		l, i := drawLattice(t, g), rapid.IntRange(0, g.Len()-1).Draw(t, "i")
		x := l.Eigenvector(i)
		products, want := make([]complex128, g.Len()), make([]complex128, g.Len())
		for j := range products {
			products[j] = cmplxs.Dot(x, l.Eigenvector(j))
		}
		want[i] = 1
		agree(t, "inner products", products, want)
		for p := range l.Points(wholePlane(g)) {
			if size := cmplx.Abs(cmplxs.Dot(x, sure(zak.Shift{Delay: p.Delay, Doppler: p.Doppler}.Apply(g, x)))); math.Abs(size-1) > 1e-10 {
				t.Fatalf("the shift %v keeps only %v of the vector", p, size)
			}
		}
	})
}

func TestEigenvectorsArePulsonesAndChirps(t *testing.T) {
	g := zak.Grid{M: 5, N: 7}
	for i, w := range map[int]zak.Waveform{2 + 3*5: {Base: zak.Pulsone, K0: 2, L0: 3}, 4: {Base: zak.Chirp, Alpha: 20, Beta: 4}} {
		agree(t, w.String(), sure(w.Lattice(g)).Eigenvector(i), sure(w.Sequence(g)))
	}
}

func TestRotatedLatticeHoldsRotatedPoints(t *testing.T) {
	theorem(t, func(t *rapid.T, g zak.Grid) {
		l, m := drawLattice(t, g), drawTransform(t, g).Matrix(g)
		rotated := sure(l.Rotate(m))
		for p := range l.Points(wholePlane(g)) {
			if !rotated.Contains(m.Apply(g, p)) {
				t.Fatalf("%v lacks the image of %v", rotated, p)
			}
		}
	})
}

func TestAliasAndPointsAgreeWithSearch(t *testing.T) {
	theorem(t, func(t *rapid.T, g zak.Grid) {
		l, r := drawLattice(t, g), zak.Region{Delays: drawSpan(t), Dopplers: drawSpan(t)}
		var inside []zak.Point
		clashes := map[zak.Point]bool{}
		for i := range r.Cells() {
			p := r.Point(i)
			if l.Contains(p) {
				inside = append(inside, p)
			}
			for j := range i {
				q := r.Point(j)
				if d := (zak.Point{Delay: p.Delay - q.Delay, Doppler: p.Doppler - q.Doppler}); l.Contains(d) {
					clashes[d] = true
				}
			}
		}
		if got := slices.Collect(l.Points(r)); !slices.Equal(got, inside) {
			t.Fatalf("points %v, want %v", got, inside)
		}
		if p, aliases := l.Alias(r); aliases != (len(clashes) > 0) || aliases && !clashes[p] {
			t.Fatalf("Alias gives %v, %v; cells clash at %v", p, aliases, clashes)
		}
	})
}

func TestCommonPointsSetTheCrossAmbiguity(t *testing.T) {
	theorem(t, func(t *rapid.T, g zak.Grid) {
		l, m, peak := drawLattice(t, g), drawLattice(t, g), 0.0
		want := math.Sqrt(float64(l.Common(m)) / float64(g.Len()))
		for _, a := range sure(zak.CrossAmbiguity(g, l.Eigenvector(1), m.Eigenvector(2), wholePlane(g))) {
			if size := cmplx.Abs(a); size > 1e-10 && math.Abs(size-want) > 1e-10 {
				t.Fatalf("a cell of %v, want 0 or %v", size, want)
			}
			peak = max(peak, cmplx.Abs(a))
		}
		if peak < want/2 {
			t.Fatalf("no cell reaches %v", want)
		}
	})
}
