package site

func (to audiences) addOrderingRoutes() {
	to.anyone.get("/photos/:id", servePhoto)

	r := to.members
	r.get("/cart", showCart)
	r.post("/cart", submit(putInCart, showCartOrStorefront))
	r.post("/checkout", submit(checkOut, showCart))
	r.get("/orders", showOwnOrders)
	r.get("/orders/:id", showOwnOrder)
	r.post("/orders/:id/cancel", submit(cancelOwnOrder, showOwnOrder))
}

func (to audiences) addCatalogRoutes() {
	to.growers.get("", showPacking)
	to.growers.post("/orders/:id/pack", submit(packOrder, showPacking))

	r := to.managers
	r.get("/products", showProducts)
	r.get("/products/new", showNewProduct)
	r.post("/products", submit(addProduct, showNewProduct))
	r.get("/products/:id", showProduct)
	r.post("/products/:id", submit(changeProduct, showProduct))
	r.get("/growers", showGrowers)
	r.post("/growers", submit(saveGrower, showGrowers))
	r.post("/growers/:id", submit(saveGrower, showGrowers))
	r.get("/days", showDays)
	r.post("/days", submit(addDay, showDays))
}
