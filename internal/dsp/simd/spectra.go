package simd

// Spectra turns Lanes adjacent columns of a matrix into spectra that lie in rows, with no pass for that transposition. It serves
// one goroutine at a time.
//
// The length is Lanes times a radix, and is decimated in frequency. The first butterflies have as many outputs as there are lanes,
// and transpose them. Each column then has a block of the panel, whose lanes are adjacent bins, so one butterfly writes its spectrum.
type Spectra struct {
	panel Panel
	// twiddles has two rows for each leg of that butterfly: what multiplies its parts, and what multiplies them swapped.
	twiddles []Row
}

// spectraTable holds a kernel for each radix from 2 on.
type spectraTable [MaxRadix + 1]func(panel []Row, dst, src []complex64, stride int, twiddles []Row)

// NewSpectra plans for a radix from 2 to MaxRadix, given the twiddle of each leg of the second butterflies. That of leg 0 is real.
func NewSpectra(radix int, twiddle func(leg, lane int) complex128) Spectra {
	s := Spectra{twiddles: alignedRows(2 * radix)}
	for i := range radix * Lanes {
		leg, lane := i/Lanes, i%Lanes
		w := complex64(twiddle(leg, lane))
		s.twiddles[2*leg][lane], s.twiddles[2*leg+1][lane] = complex(real(w), real(w)), complex(-imag(w), imag(w))
	}
	return s.Clone()
}

// Clone returns a Spectra for another goroutine, sharing the table.
func (s Spectra) Clone() Spectra {
	return Spectra{NewPanel(FirstRow + Lanes*(len(s.twiddles)/2|1)), s.twiddles} // odd blocks share no sets of the cache
}

// Transform writes the spectra of the columns that start at src[0], with rows stride apart, one after another.
// Meanwhile it fetches the next columns. dst must not overlap src.
func (s Spectra) Transform(dst, src []complex64, stride int) {
	radix := len(s.twiddles) / 2
	use.spectra[radix](s.panel.rows, lend(dst, radix*Lanes*Lanes), lend(src, (radix*Lanes-1)*stride+Lanes), stride, s.twiddles)
}

func portableSpectra() *spectraTable {
	table := new(spectraTable)
	for radix := range table {
		table[radix] = spectraPortable
	}
	return table
}

func spectraPortable(panel []Row, dst, src []complex64, stride int, twiddles []Row) {
	radix, legs, blocks := len(twiddles)/2, panel[DCOut+1:], panel[FirstRow:]
	for i := range radix {
		for leg := range Lanes {
			legs[leg] = Row(src[(i+leg*radix)*stride:])
		}
		dft8(legs, 1)
		for bin := range Lanes {
			w := complex(real(twiddles[2*i][bin]), imag(twiddles[2*i+1][bin]))
			for lane, v := range &legs[bin] {
				blocks[lane*radix+i][bin] = mul(v, w)
			}
		}
	}
	for lane := range Lanes {
		radices[radix].portable(blocks[lane*radix:], 1)
	}
	for i, row := range blocks[:Lanes*radix] {
		*(*Row)(dst[i*Lanes:]) = row
	}
}
