// The account page's card panel.
import { startCardForm } from "./card-form.js";

startCardForm(() => location.replace("/account"));
