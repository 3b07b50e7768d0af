package zak

// DZT computes the discrete Zak transform, and its inverse, of periods of single-precision
// samples, in O(MN log N). Both are unitary. Arrays are stored as in Array.
//
// A DZT serves one goroutine at a time, and allocates nothing after its first call to Inverse.
type DZT struct {
	grid    Grid
	imager  *Imager // the Zak transform is the image of pulsone (0, 0) on the fundamental cell
	scratch []complex64
}

// NewDZT plans the transforms on a grid.
func NewDZT(g Grid) (*DZT, error) {
	cell := Region{Delays: Span{0, g.M - 1}, Dopplers: Span{0, g.N - 1}}
	imager, err := NewImager(g, Waveform{Base: Pulsone}, cell, NoWindow)
	if err != nil {
		return nil, err
	}
	return &DZT{grid: g, imager: imager}, nil
}

// Clone returns a DZT for another goroutine. It shares the tables.
func (p *DZT) Clone() *DZT { return &DZT{grid: p.grid, imager: p.imager.Clone()} }

// Forward writes the Zak transform of the period src to dst.
// It panics unless both have MN elements. They must not overlap.
func (p *DZT) Forward(dst, src []complex64) { p.imager.Image(dst, src) }

// Inverse writes to dst the period whose Zak transform is src.
// It panics unless both have MN elements. They must not overlap.
func (p *DZT) Inverse(dst, src []complex64) {
	m, n := p.grid.M, p.grid.N
	mustHave("src", src, m*n)
	mustHave("dst", dst, m*n)
	if p.scratch == nil {
		p.scratch = make([]complex64, m*n)
	}
	// Reversing the Dopplers turns the forward transform along them into the inverse.
	for k := range m {
		for l, v := range src[k*n:][:n] {
			dst[wrapOnce(n-l, n)*m+k] = v
		}
	}
	p.imager.Image(p.scratch, dst)
	for k := range m {
		for d, v := range p.scratch[k*n:][:n] {
			dst[d*m+k] = v
		}
	}
}
