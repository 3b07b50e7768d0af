package response

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// Notch takes out of each row of an image the returns at one Doppler whose gain is a polynomial in
// time. It is an orthogonal projection, so it does not matter how much of them had gone already.
type Notch struct {
	plane *Plane
	lines *dopplerResponse
	// With copies, it also takes out the static returns within reach of the region that a lattice shift
	// brings in. Each is a blind cell, so the reach ends where the tails of the leakage do.
	copies  bool
	reach   int
	order   int
	doppler float64
	// bases holds the orthonormal rows that are projected out, made as they are needed.
	bases map[basisKey][]basisRow
}

// basisKey tells rows apart: a window depends on the comb's first tooth, and a lattice copy lies some Dopplers off.
type basisKey struct{ tooth, shift int }

// basisRow is a row of unit energy, which is zero before first and after its cells.
type basisRow struct {
	first int
	cells []complex64
}

// Set makes this the notch of the polynomials of degree below order, about a Doppler. Order zero is no notch.
func (n *Notch) Set(order int, doppler float64) {
	if order = min(order, n.plane.Region.Dopplers.Len()); order != n.order || doppler != n.doppler {
		n.order, n.doppler = order, doppler
		n.forget()
	}
}

func (n *Notch) forget() { clear(n.bases) }

// Order returns the number of polynomials that it takes out of each row, and so about the number of cells that it empties.
func (n *Notch) Order() int {
	if !n.plane.Region.Dopplers.Contains(nearest(n.doppler)) {
		return 0
	}
	return n.order
}

// Emptied returns the columns that it takes most of the noise out of. A polynomial of degree d lies within d/π bins.
func (n *Notch) Emptied() (columns zak.Span, ok bool) {
	reach := int(float64(n.order-1) / math.Pi)
	return zak.Span{Min: nearest(n.doppler) - reach, Max: nearest(n.doppler) + reach}, n.Order() > 0
}

// Apply projects every row of a flat image.
func (n *Notch) Apply(flat []complex64) {
	if n.order == 0 {
		return
	}
	c, r := n.plane, n.plane.Region
	for k := r.Delays.Min; k <= r.Delays.Max; k++ {
		n.project(c.row(flat, k), r.Dopplers, k)
	}
	for p, rows := range n.folds {
		for k := rows.Min; k <= rows.Max; k++ {
			remove(c.row(flat, k), n.basis(k, p.Doppler, 1))
		}
	}
}

// folds yields the lattice shifts that bring static returns to another Doppler of the region, with the rows in which they are taken out.
func (n *Notch) folds(yield func(zak.Point, zak.Span) bool) {
	c, r := n.plane, n.plane.Region
	for i := 0; i < len(c.copies) && n.copies && n.order > 0; i++ {
		p := c.copies[i]
		rows := zak.Span{Min: max(r.Delays.Min, r.Delays.Min-n.reach-p.Delay), Max: min(r.Delays.Max, r.Delays.Max+n.reach-p.Delay)}
		if p.Doppler%c.teeth != 0 && r.Dopplers.Contains(nearest(n.doppler)-p.Doppler) && !yield(p, rows) {
			return
		}
	}
}

// blinds reports whether such returns are taken out of a patch.
func (n *Notch) blinds(patch zak.Region) bool {
	for p, rows := range n.folds {
		if patch.Dopplers.Contains(nearest(n.doppler)-p.Doppler) && max(rows.Min, patch.Delays.Min) <= min(rows.Max, patch.Delays.Max) {
			return true
		}
	}
	return false
}

// projectFolds takes them out of row k, given on a span that holds the region's.
func (n *Notch) projectFolds(row []complex64, span zak.Span, k int) {
	for p, rows := range n.folds {
		if rows.Contains(k) {
			remove(row[n.plane.Region.Dopplers.Min-span.Min:], n.basis(k, p.Doppler, 1))
		}
	}
}

// span returns the Dopplers that project needs to know, to give some of them.
func (n *Notch) span(wanted zak.Span) zak.Span {
	if n.Order() == 0 {
		return wanted
	}
	all := n.plane.Region.Dopplers
	return zak.Span{Min: min(all.Min, wanted.Min), Max: max(all.Max, wanted.Max)}
}

// project applies the notch to row k, given on a span that holds the region's.
func (n *Notch) project(row []complex64, span zak.Span, k int) {
	if n.Order() > 0 {
		remove(row[n.plane.Region.Dopplers.Min-span.Min:], n.basis(k, 0, n.order))
	}
}

func remove(row []complex64, basis []basisRow) {
	for _, b := range basis {
		part := row[b.first:][:len(b.cells)]
		simd.AddScaled(part, b.cells, complex64(-simd.DotConj(part, b.cells)))
	}
}

func (n *Notch) basis(k, shift, order int) []basisRow {
	key := basisKey{shift: shift}
	if n.lines.widening() > 0 {
		key.tooth = n.plane.tooth(k)
	}
	basis, ok := n.bases[key]
	if !ok {
		for _, bare := range n.polynomials(shift, order) {
			basis = extend(basis, n.lines.windowed(make([]complex64, len(bare)), bare, key.tooth))
		}
		if n.bases == nil {
			n.bases = map[basisKey][]basisRow{}
		}
		n.bases[key] = basis
	}
	return basis
}

// polynomials returns rows, with no window, that span the spectra of the polynomials. With
// c = 1/(1 − exp(j2π(ν−l)/Q)) those are c, c², … The powers are nearly parallel, so Arnoldi's
// iteration makes them orthogonal as it goes. All but the first are made zero at c's pole.
func (n *Notch) polynomials(shift, order int) [][]complex64 {
	r, widening := n.plane.Region.Dopplers, n.lines.widening()
	s, first := n.lines.spectrum(n.doppler, 0), r.Min+shift-widening
	rows := [][]complex64{make([]complex64, r.Len()+2*widening)}
	n.lines.bare(rows[0], &s, first)

	c, next := make([]complex64, len(rows[0])), make([]complex64, len(rows[0]))
	pole := complex(real(s.centre)/imag(s.centre), -1)
	for i, cot := range n.lines.cotangents(&s, first, len(c)) {
		if z := complex(cot, -1); modular.Reduce(first+i-s.whole, s.teeth) != 0 {
			c[i], next[i] = complex64(z*complex(math.Pi/float64(s.teeth), 0)), complex64(z*(1-z/pole))
		}
	}
	var found []basisRow
	for len(rows) < order {
		if found = extend(found, next); len(found) < len(rows) {
			break
		}
		rows = append(rows, slices.Clone(next))
		next = make([]complex64, len(c))
		simd.Mul(next, rows[len(rows)-1], c)
	}
	return rows
}

// extend makes a row orthonormal to a basis, in place, and appends it unless nothing is left of it.
func extend(basis []basisRow, row []complex64) []basisRow {
	const rounding = 1e-10 // of float32, in energy, with some room
	before := simd.Energy(row)
	remove(row, basis)
	remove(row, basis) // a second pass of Gram-Schmidt takes out the rounding of the first
	energy := simd.Energy(row)
	if !(energy > rounding*before) {
		return basis
	}
	simd.Scale(row, row, complex(float32(1/math.Sqrt(energy)), 0))
	// On the grid a static return fills one cell, and only that need be touched.
	low, end := 0, len(row)
	for simd.Energy(row[low:low+1]) < 1e-15 {
		low++
	}
	for simd.Energy(row[end-1:end]) < 1e-15 {
		end--
	}
	return append(basis, basisRow{low, row[low:end]})
}
