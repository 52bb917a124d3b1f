export const metadata = { title: 'Next.js example', icons: 'data:,' };

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body><main>{children}</main></body>
    </html>
  );
}
