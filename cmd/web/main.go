// Command web serves every market's pages. With no settings it is the whole
// product: the database, the queue, the worker, the Stripe simulator and a demo.
package main

import "github.com/stalltab/stalltab/internal/app"

func main() { app.Main(app.RunWeb) }
