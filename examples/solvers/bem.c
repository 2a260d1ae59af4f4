/* A boundary element solver for a conductor at a given voltage, in C99 with no library.
 *
 *     cc -O2 -o bem bem.c -lm
 *     ellip-bem verify --kind conductor --quantity surface_density \
 *         --run "./bem {problem} {mesh} {result}"
 *
 * The charge is constant on each triangle, and the potential is matched at the
 * centroids. The density goes to RESULT.vtk, and the capacitance to RESULT.json.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double x, y, z; } Vector;
typedef struct {
    int node[3];
    Vector corner[3], centroid, normal;
    double area;
} Triangle;

static Vector sum(Vector a, double s, Vector b) {
    return (Vector){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}
static Vector scaled(double s, Vector a) { return (Vector){s * a.x, s * a.y, s * a.z}; }
static Vector cross(Vector a, Vector b) {
    return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z,
                    a.x * b.y - a.y * b.x};
}
static double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static double norm(Vector a) { return sqrt(dot(a, a)); }

static void require(int holds, const char *fault) {
    if (!holds) { fprintf(stderr, "bem: %s\n", fault); exit(1); }
}

static FILE *opened(const char *path, const char *suffix, const char *mode) {
    char name[4096];
    snprintf(name, sizeof name, "%s%s", path, suffix);
    FILE *file = fopen(name, mode);
    require(file != NULL, "cannot open a file");
    return file;
}

/* The number that follows a word in a file. */
static double after(FILE *file, const char *key) {
    char word[256];
    double number;
    while (fscanf(file, "%255s", word) == 1)
        if (!strcmp(word, key) && fscanf(file, "%lf", &number) == 1) return number;
    require(0, "expected a voltage in the problem, and a mesh in msh 2.2");
    return 0;
}

/* The integral of 1 / (4 pi R) over a triangle, from its edges and solid angle. */
static double potential(const Triangle *t, Vector at) {
    Vector r[3];
    double length[3], total = 0;
    for (int k = 0; k < 3; k++) length[k] = norm(r[k] = sum(t->corner[k], -1, at));
    double below = length[0] * length[1] * length[2];
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3;
        Vector edge = sum(r[next], -1, r[k]);
        double side = norm(edge), reach = length[k] + length[next];
        double height = dot(r[k], cross(edge, t->normal)) / side;
        total += height * log((reach + side) / (reach - side));
        below += dot(r[k], r[next]) * length[(k + 2) % 3];
    }
    double angle = 2 * atan2(dot(r[0], cross(r[1], r[2])), below);
    return (total - fabs(dot(r[0], t->normal) * angle)) / (16 * atan(1));
}

/* Gaussian elimination. The matrix is nearly positive definite, so needs no pivots. */
static void solve(int n, double (*matrix)[n], double *right) {
    for (int k = 0; k < n; k++)
        for (int i = k + 1; i < n; i++) {
            double factor = matrix[i][k] / matrix[k][k];
            for (int j = k + 1; j < n; j++) matrix[i][j] -= factor * matrix[k][j];
            right[i] -= factor * right[k];
        }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++) right[i] -= matrix[i][j] * right[j];
        right[i] /= matrix[i][i];
    }
}

int main(int count, char **arguments) {
    require(count == 4, "usage: bem PROBLEM MESH RESULT");
    FILE *file = opened(arguments[1], "", "r");
    double voltage = after(file, "\"voltage\":");
    fclose(file);

    file = opened(arguments[2], "", "r");
    int nodes = (int)after(file, "$Nodes");
    Vector *points = malloc(nodes * sizeof *points);
    for (Vector *p = points; p < points + nodes; p++)
        require(fscanf(file, "%*d %lf %lf %lf", &p->x, &p->y, &p->z) == 3,
                "expected a node");
    int n = (int)after(file, "$Elements");
    Triangle *cells = malloc(n * sizeof *cells);
    for (Triangle *t = cells; t < cells + n; t++) {
        int found = fscanf(file, "%*d 2 2 %*d %*d %d %d %d",
                           t->node, t->node + 1, t->node + 2);
        require(found == 3, "expected a triangle");
        Vector *c = t->corner;
        for (int k = 0; k < 3; k++) c[k] = points[--t->node[k]]; /* msh counts from 1 */
        t->centroid = scaled(1.0 / 3, sum(sum(c[0], 1, c[1]), 1, c[2]));
        Vector twice = cross(sum(c[1], -1, c[0]), sum(c[2], -1, c[0]));
        t->area = norm(twice) / 2;
        t->normal = scaled(1 / norm(twice), twice);
    }
    fclose(file);

    double (*matrix)[n] = malloc(n * sizeof *matrix);
    double *density = malloc(n * sizeof *density);
    require(matrix && density, "out of memory");
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++)
            matrix[i][j] = potential(cells + j, cells[i].centroid);
        density[i] = voltage;
    }
    solve(n, matrix, density);

    file = opened(arguments[3], ".vtk", "w");
    fprintf(file, "# vtk DataFile Version 2.0\ncharge\nASCII\nDATASET POLYDATA\n");
    fprintf(file, "POINTS %d double\n", nodes);
    for (Vector *p = points; p < points + nodes; p++)
        fprintf(file, "%.17g %.17g %.17g\n", p->x, p->y, p->z);
    fprintf(file, "POLYGONS %d %d\n", n, 4 * n);
    for (Triangle *t = cells; t < cells + n; t++)
        fprintf(file, "3 %d %d %d\n", t->node[0], t->node[1], t->node[2]);
    fprintf(file, "CELL_DATA %d\nSCALARS density double 1\nLOOKUP_TABLE default\n", n);
    double charge = 0;
    for (int i = 0; i < n; i++) {
        fprintf(file, "%.17g\n", density[i]);
        charge += density[i] * cells[i].area;
    }
    fclose(file);

    file = opened(arguments[3], ".json", "w");
    fprintf(file, "{\"capacitance\": %.17g}\n", charge / voltage);
    return fclose(file) != 0;
}
