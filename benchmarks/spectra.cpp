// The Spectra peer: spectra MATRIX COUNT largest|smallest SHIFT. Prints a JSON report.
#include <Eigen/SparseCholesky>
#include <Spectra/MatOp/SparseSymMatProd.h>
#include <Spectra/SymEigsShiftSolver.h>
#include <Spectra/SymEigsSolver.h>
#include <unsupported/Eigen/SparseExtra>

#include <chrono>
#include <cstdio>
#include <string>

using Matrix = Eigen::SparseMatrix<double>;

// The shifted matrices are definite, and Cholesky is faster than the LU that Spectra ships with.
struct DefiniteShiftSolve {
    using Scalar = double;
    const Matrix &matrix;
    Eigen::SimplicialLDLT<Matrix> factor;

    Eigen::Index rows() const
    {
        return matrix.rows();
    }
    Eigen::Index cols() const
    {
        return matrix.cols();
    }
    void set_shift(double shift)
    {
        factor.setShift(-shift).compute(matrix);
    }
    void perform_op(const double *in, double *out) const
    {
        Eigen::VectorXd::Map(out, rows()) = factor.solve(Eigen::VectorXd::Map(in, rows()));
    }
};

template <typename Solver> Eigen::VectorXd solve(Solver &&solver, Spectra::SortRule rule)
{
    solver.init();
    solver.compute(rule, 10000, 1e-10);
    return solver.eigenvectors().allFinite() ? solver.eigenvalues() : Eigen::VectorXd();
}

int main(int count, char **arguments)
{
    Matrix matrix;
    if (count != 5 || !Eigen::loadMarket(matrix, arguments[1]))
        return 1;
    const int pairs = std::stoi(arguments[2]), basis = std::max(2 * pairs + 1, 20);
    const auto started = std::chrono::steady_clock::now();
    Spectra::SparseSymMatProd<double> product(matrix);
    DefiniteShiftSolve inverse{matrix};
    const Eigen::VectorXd values =
        std::string(arguments[3]) == "largest"
            ? solve(Spectra::SymEigsSolver(product, pairs, basis), Spectra::SortRule::LargestAlge)
            : solve(Spectra::SymEigsShiftSolver(inverse, pairs, basis, std::stod(arguments[4])),
                    Spectra::SortRule::LargestMagn);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    std::printf("{\"seconds\": %g, \"values\": [", seconds.count());
    for (Eigen::Index i = 0; i < values.size(); i++)
        std::printf("%s%.17g", i ? ", " : "", values[i]);
    std::puts("]}");
}
