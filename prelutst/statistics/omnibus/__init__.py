"""The omnibus variant: many views of the pooled rows, each fitted without their labels."""
