export { default as Ring } from "hashring";
