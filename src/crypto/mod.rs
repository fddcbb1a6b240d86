pub mod aka;
