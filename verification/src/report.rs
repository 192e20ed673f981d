//! Prints findings as they come, and writes them to a folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mixflow_model::significant;
use mixflow_plot::Page;

use crate::{Check, Findings};

const COLUMNS: [&str; 6] = ["check", "expected", "measured", "tolerance", "verdict", "seconds"];

/// The report of one command.
pub struct Report {
    folder: PathBuf,
    page: Page,
    passed: usize,
    failed: usize,
}

impl Report {
    /// Starts a report in `folder`.
    pub fn new(title: &str, folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self { folder: folder.into(), page: Page::new(title), passed: 0, failed: 0 })
    }

    /// Runs a study and adds what it finds. One that cannot finish counts as a miss.
    pub fn run(
        &mut self,
        name: &str,
        shows_tables: bool,
        study: impl FnOnce() -> Result<Findings> + Send,
    ) -> Result<()> {
        let started = std::time::Instant::now();
        let findings = mixflow::pool::install(0, || Ok(study()))?.unwrap_or_else(|error| {
            println!("{name}: {error:#}");
            self.page.warning(&format!("{name}: {error:#}"));
            let check = Check {
                name: "runs to its end".into(),
                expected: "0 errors".into(),
                measured: 1.0,
                tolerance: String::new(),
                passed: false,
            };
            Findings { checks: vec![check], ..Findings::default() }
        });
        let seconds = format!("{:.1}", started.elapsed().as_secs_f64());
        if shows_tables {
            for table in &findings.tables {
                println!("\n{}\n{table}", table.name);
            }
        }

        if findings.checks.is_empty() && findings.tables.is_empty() {
            println!("{name}: skipped, since it has no form that is small enough; --full runs the largest");
        }
        let mut rows = vec![COLUMNS.map(String::from).to_vec()];
        if !findings.checks.is_empty() && (shows_tables || !self.has_checks()) {
            print_row(&rows[0]);
        }
        for check in &findings.checks {
            if check.passed {
                self.passed += 1;
            } else {
                self.failed += 1;
            }
            let verdict = if check.passed { "pass" } else { "FAIL" };
            let measured = significant(check.measured, 7);
            let row =
                [&format!("{name}: {}", check.name), &check.expected, &measured, &check.tolerance, verdict, &seconds];
            rows.push(row.map(String::from).into());
            print_row(&rows[rows.len() - 1]);
        }
        self.page.heading(name);
        self.page.table(&rows);
        self.save(&findings)
    }

    /// Whether any check has been made.
    pub fn has_checks(&self) -> bool {
        self.passed + self.failed > 0
    }

    /// Writes the page, and tells whether every check passed.
    pub fn finish(self) -> Result<bool> {
        let file = self.folder.join("report.html");
        std::fs::write(&file, self.page.finish())?;
        println!("\nThe report, the tables and the plots are in {}", self.folder.display());
        println!("checks: {} passed, {} failed", self.passed, self.failed);
        Ok(self.failed == 0)
    }

    fn save(&mut self, findings: &Findings) -> Result<()> {
        for table in &findings.tables {
            self.page.table(&table.rows);
            let mut file = csv::Writer::from_path(self.folder.join(format!("{}.csv", table.name)))?;
            for row in &table.rows {
                file.write_record(row)?;
            }
            file.flush()?;
        }
        for (name, chart) in &findings.charts {
            self.save_picture(name, &chart.png()?)?;
        }
        for (name, png) in &findings.pictures {
            self.save_picture(name, png)?;
        }
        Ok(())
    }

    fn save_picture(&mut self, name: &str, png: &[u8]) -> Result<()> {
        self.page.image(name, png);
        Ok(std::fs::write(self.folder.join(format!("{name}.png")), png)?)
    }
}

fn print_row(row: &[String]) {
    let cells: Vec<_> = row.iter().zip([72, 14, 14, 10, 7, 0]).map(|(cell, width)| format!("{cell:width$}")).collect();
    println!("{}", cells.join(" "));
}
