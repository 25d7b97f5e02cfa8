//! Chooses a proxy as curl does: by the address's scheme, unless `no_proxy` covers its host.

use std::net::IpAddr;

use ureq::http::Uri;

use super::environment::Environment;

fn is_in_range(address: IpAddr, range: &str) -> Option<bool> {
    let (start, bits) = range.split_once('/').unwrap_or((range, "128"));
    let leading = |address: IpAddr| match address {
        IpAddr::V4(ip) => u128::from(ip.to_bits()) << 96,
        IpAddr::V6(ip) => ip.to_bits(),
    };
    let start: IpAddr = start.trim_matches(['[', ']']).parse().ok()?;
    let bits: u32 = bits.parse().ok()?;
    Some(start.is_ipv4() == address.is_ipv4() && (leading(start) ^ leading(address)).leading_zeros() >= bits)
}

fn is_exempt(list: &str, host: &str, port: u16) -> bool {
    let host = host.trim_matches(['[', ']']).trim_end_matches('.').to_ascii_lowercase();
    let covers = |entry: &str| {
        let entry = entry.strip_suffix(&format!(":{port}")).unwrap_or(entry).trim_matches('.').to_ascii_lowercase();
        match host.parse() {
            Ok(address) => is_in_range(address, &entry) == Some(true),
            Err(_) => !entry.is_empty() && (host == entry || host.ends_with(&format!(".{entry}"))),
        }
    };
    list.trim() == "*" || list.split([',', ' ']).any(covers)
}

/// The proxy variable that applies, and its value. `HTTP_PROXY` is never used, since a web server sets it from a
/// request's header.
pub fn for_address<'a>(environment: &'a Environment, url: &str) -> Option<(&'static str, &'a str)> {
    let address: Uri = url.parse().ok()?;
    let is_secure = address.scheme_str() == Some("https");
    let first_of = |names: &[&'static str]| names.iter().find_map(|name| Some((*name, environment.variable(name)?)));
    let host = address.host()?;
    let port = address.port_u16().unwrap_or(if is_secure { 443 } else { 80 });
    let scheme_variables: &[&str] = if is_secure { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
    let is_direct = first_of(&["no_proxy", "NO_PROXY"]).is_some_and(|(_, list)| is_exempt(list, host, port));
    first_of(scheme_variables).or_else(|| first_of(&["all_proxy", "ALL_PROXY"])).filter(|_| !is_direct)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_chooses_and_no_proxy_exempts() {
        let exempt = "localhost, .corp.example 10.0.0.0/8,::1,ci.example:8443";
        let variables = [("HTTPS_PROXY", "secure"), ("all_proxy", "any"), ("NO_PROXY", exempt)];
        let environment = Environment::scratch("/nowhere".as_ref(), &variables);
        for (url, expected) in [
            ("https://example.com/a", Some("secure")),
            ("http://example.com/a", Some("any")),
            ("https://notcorp.example", Some("secure")),
            ("https://11.0.0.1", Some("secure")),
            ("https://ci.example", Some("secure")),
            ("https://ci.example:8443", None),
            ("https://me:pw@Git.Corp.Example./a", None),
            ("http://localhost:8080", None),
            ("https://10.2.3.4", None),
            ("http://[::1]:9/", None),
        ] {
            assert_eq!(for_address(&environment, url).map(|(_, proxy)| proxy), expected, "{url}");
        }
    }
}
