// This program opens the plugin that its argument names, and prints what that finds.
package main

import (
	"fmt"
	"log"
	"os"
	"plugin"
)

func main() {
	p, err := plugin.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	find, err := p.Lookup("Find")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(find.(func() string)())
}
