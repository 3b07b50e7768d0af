package zak_test

import (
	"fmt"
	"log"
	"math/cmplx"

	"github.com/zakradar/zakradar/zak"
)

// A target on the grid lights one cell of an alias-free region, and no other.
func Example() {
	g := zak.Grid{M: 17, N: 19}
	x, err := zak.Waveform{Base: zak.Chirp, Alpha: 150}.Sequence(g)
	if err != nil {
		log.Fatal(err)
	}
	echo, err := zak.Shift{Delay: 5, Doppler: -3}.Apply(g, x)
	if err != nil {
		log.Fatal(err)
	}
	r := zak.Region{Delays: zak.Span{Min: -2, Max: 8}, Dopplers: zak.Span{Min: -9, Max: 9}}
	image, err := zak.CrossAmbiguity(g, echo, x, r)
	if err != nil {
		log.Fatal(err)
	}
	for i, a := range image {
		if cmplx.Abs(a) > 1e-12 {
			fmt.Printf("%v: %.3f\n", r.Point(i), cmplx.Abs(a))
		}
	}
	// Output: (5, -3): 1.000
}

func ExampleLattice_Alias() {
	r := zak.Region{Delays: zak.Span{Min: -2, Max: 8}, Dopplers: zak.Span{Min: -9, Max: 9}}
	for _, m := range []zak.Matrix{{191, 129, 182, 128}, {191, 129, 123, 193}} {
		lattice, err := zak.Waveform{Base: zak.Pulsone}.Then(zak.Transform{GDAFT: m}).Lattice(zak.Grid{M: 17, N: 19})
		if err != nil {
			log.Fatal(err)
		}
		if p, aliases := lattice.Alias(r); aliases {
			fmt.Println(m, "aliases at", p)
		} else {
			fmt.Println(m, "is alias-free")
		}
	}
	// Output:
	// [191 129; 182 128] is alias-free
	// [191 129; 123 193] aliases at (8, 15)
}

// A GDAFT flattens a pulsone unless a shares a factor with N.
func ExamplePAPR() {
	pulsone := zak.Waveform{Base: zak.Pulsone}
	for _, w := range []zak.Waveform{
		pulsone,
		pulsone.Then(zak.Transform{GDAFT: zak.Matrix{191, 129, 182, 128}}),
		pulsone.Then(zak.Transform{GDAFT: zak.Matrix{19, 1, 18, 1}}),
	} {
		x, err := w.Sequence(zak.Grid{M: 17, N: 19})
		if err != nil {
			log.Fatal(err)
		}
		papr, err := zak.PAPR(x, 4)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.2f dB\n", papr)
	}
	// Output:
	// 12.30 dB
	// 6.65 dB
	// 12.79 dB
}
