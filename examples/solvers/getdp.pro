// A dielectric, with nodal elements of the mesh's order. getdp.sh runs it, and sets:
//   inner     the body's permittivity
//   boundary  a file with a count, and then each node's number and exact potential
//   result    the file to write

Group {
  Outside = Region[1];
  Body = Region[2];
  Boundary = Region[3];
  Domain = Region[{Outside, Body}];
}

Function {
  permittivity[Outside] = 1;
  permittivity[Body] = inner;
  exact() = ListFromFile[boundary];
  given[] = ValueFromIndex[]{exact()};
}

Constraint { { Name Given; Case { { Region Boundary; Value given[]; } } } }

Jacobian { { Name Volume; Case { { Region All; Jacobian Vol; } } } }

Integration {
  { Name Gauss; Case { { Type Gauss; Case {
    { GeoElement Tetrahedron; NumberOfPoints 1; }
    { GeoElement Tetrahedron2; NumberOfPoints 15; }
  } } } }
}

FunctionSpace {
  { Name Nodal; Type Form0;
    BasisFunction {
      { Name s; NameOfCoef c; Function BF_Node; Support Domain; Entity NodesOf[All]; }
    }
    Constraint { { NameOfCoef c; EntityType NodesOf; NameOfConstraint Given; } }
  }
}

Formulation {
  { Name Laplace; Type FemEquation;
    Quantity { { Name v; Type Local; NameOfSpace Nodal; } }
    Equation {
      Integral { [ permittivity[] * Dof{d v}, {d v} ];
        In Domain; Jacobian Volume; Integration Gauss; }
    }
  }
}

Resolution {
  { Name Solve;
    System { { Name A; NameOfFormulation Laplace; } }
    Operation { Generate[A]; Solve[A]; }
  }
}

PostProcessing {
  { Name Fields; NameOfFormulation Laplace;
    Quantity { { Name v; Value { Term { [ {v} ]; In Domain; Jacobian Volume; } } } }
  }
}

PostOperation {
  { Name Potential; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Domain, File result ]; } }
}
