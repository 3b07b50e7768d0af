package design_test

import (
	"fmt"
	"log"

	"github.com/zakradar/zakradar/radar/design"
	"github.com/zakradar/zakradar/zak"
)

func ExampleChoose() {
	d, err := design.Choose(design.Needs{Carrier: 5.8e9, Bandwidth: 1e6, MaxRange: 15e3, MaxVelocity: 60, VelocityResolution: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v grid, region %v, %.1f dB\n", d.Setup.Grid, d.Region, d.PAPR)
	// Output: 67×193 grid, region [0, 101] × [-31, 31], 2.6 dB
}

func ExampleNewLibrary() {
	needs := design.Needs{Grid: zak.Grid{M: 17, N: 19}, Delays: &zak.Span{Min: -2, Max: 8}, Dopplers: &zak.Span{Min: -9, Max: 9}}
	library, err := design.NewLibrary(needs, 4, 5)
	if err != nil {
		log.Fatal(err)
	}
	cross, err := library.WorstCrossAmbiguity()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d waveforms, cross-ambiguity %.1f dB\n", len(library.Entries), cross)
	// Output: 4 waveforms, cross-ambiguity -25.1 dB
}
