// Build: go build -o adapter groupcache.go
// Usage: adapter SERVER_FILE
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/golang/groupcache/consistenthash"
)

func main() {
	pool, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	ring := consistenthash.New(50, nil) // As groupcache's HTTPPool makes it.
	for _, line := range strings.Split(strings.TrimSuffix(string(pool), "\n"), "\n") {
		address, _, _ := strings.Cut(line, "\t") // The ring has no weights.
		ring.Add(address)
	}

	// A bufio.Scanner would stop at a key of 64 KiB.
	keys := bufio.NewReader(os.Stdin)
	answers := bufio.NewWriter(os.Stdout)
	defer answers.Flush()
	for {
		line, err := keys.ReadString('\n')
		if err != nil {
			return
		}
		fmt.Fprintln(answers, ring.Get(strings.TrimSuffix(line, "\n")))
	}
}
